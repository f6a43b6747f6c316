#ifndef PROXBUNDLE_CORE_RESULT_H_
#define PROXBUNDLE_CORE_RESULT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "proxbundle/core/oracle.h"

namespace proxbundle::core {

// Whether a solver runs, or why it stopped. Saved states hold these numbers.
enum class Status {
  kRunning = 1,
  kConverged = 2,
  kRoundLimit = 3,
  kTimeLimit = 4,
  kCutoff = 5,
  kUnbounded = 6,
  kInfeasible = 7,
  kInvalidOracle = 8,
  kNumericalError = 9,
  kCancelled = 10,
};

// Proves f(z) >= f(best) + s'(z - best) - error for every feasible z. When
// maximising, f(z) <= f(best) + s'(z - best) + error.
struct Certificate {
  // s. Empty in a RoundReport.
  std::vector<double> subgradient;
  double subgradient_norm = 0.0;
  double error = 0.0;
  // A value that the optimum cannot beat, where the bounds on x or a diagonal Q
  // give one.
  std::optional<double> optimum_bound;
};

// What one round did. Values are in the user's sign.
struct RoundReport {
  int64_t round = 0;
  Step step = Step::kNone;
  // The step is serious when test_left <= test_right.
  double test_left = 0.0;
  double test_right = 0.0;
  // The objective at the round's point, if every component gave a value.
  std::optional<double> value;
  std::optional<double> best_value;
  // What the model predicted at the round's point.
  std::optional<double> model_value;
  // The proximal weight that produced the round's point.
  double rho = 0.0;
  std::optional<Certificate> certificate;
  int bundle_size = 0;
};

// A subproblem solution that is in the bundle.
struct Column {
  // Its cut's multiplier in the certificate.
  double weight = 0.0;
  Vector primal;
  // Whether it came with a feasibility cut.
  bool ray = false;
  // Whether it is a combination, made when cuts were merged.
  bool aggregate = false;
};

struct PrimalSolution {
  int component = 0;
  // The weighted sum of the columns. Absent when a weighted cut has none.
  std::optional<Vector> combined;
  std::vector<Column> columns;
};

struct Result {
  Status status = Status::kRunning;
  std::string message;
  int64_t rounds = 0;
  int64_t serious_steps = 0;
  // The best point at which every component gave a value. Empty before then.
  std::vector<double> point;
  std::optional<double> value;
  std::optional<Certificate> certificate;
  // One for each component whose cuts carry primal solutions.
  std::vector<PrimalSolution> primal_solutions;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_RESULT_H_
