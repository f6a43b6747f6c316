// The one interface behind which blocks and the heuristics' problems are
// solved.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_SUBSOLVER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_SUBSOLVER_H_

#include <limits>
#include <span>
#include <string>
#include <vector>

#include "client/decomposition/deadline.h"
#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// An optimum is proven to within this share of its value. That shows only where
// the values of several blocks cancel.
inline constexpr double kOptimumRounding = 1e-12;

// How much of a result must be proven. Solutions are always verified.
enum class Rigor {
  // Only the solutions will be used, so claims of infeasibility go unchecked
  // and the deadline ends even the first LP.
  kHeuristic,
  // Cbc's tree counts where the numbers suit it and nothing contradicts it.
  kChecked,
  // Every node has a proof of its own.
  kCareful,
};

struct MipLimits {
  // The search ends once either gap between bound and best solution is met.
  double absolute_gap = 0;
  double relative_gap = 0;
  int nodes = std::numeric_limits<int>::max();
  Deadline deadline;
  Rigor rigor = Rigor::kChecked;
  // It also ends at the first solution that costs less than this.
  double target = -kNoBound;
  // Bounds within the model's own, one of each per column, or else empty.
  std::span<const double> lower;
  std::span<const double> upper;
  // A solution within those bounds to start from, or empty.
  std::span<const double> known;
};

struct MipResult {
  enum class Status {
    kOptimal,
    // A gap is left, by a limit or by rounding.
    kStopped,
    // Nothing could be proven.
    kFailed,
    kInfeasible,
    // Unless it has no integer point at all.
    kUnbounded,
  };

  Status status = Status::kStopped;
  // The best comes first.
  std::vector<std::vector<double>> solutions;
  // Proven: no solution costs less.
  double bound = -kNoBound;
  // If unbounded, a direction in which the cost falls without end.
  std::vector<double> ray;
  // If failed, the cause in words.
  std::string failure;
};

// Minimises any costs over one set. A result depends on its arguments alone,
// unless the deadline ends the search. Different solvers may run at once.
class Subsolver {
 public:
  virtual ~Subsolver() = default;

  virtual MipResult Minimize(std::span<const double> costs,
                             const MipLimits& limits) const = 0;
  // Whether its results are combinatorial, and so need no check.
  virtual bool exact() const { return false; }
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_SUBSOLVER_H_
