#ifndef PROXBUNDLE_CORE_PROBLEM_H_
#define PROXBUNDLE_CORE_PROBLEM_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/status.h"

namespace proxbundle::core {

// Compressed rows. With no `row_starts` it has no rows.
struct SparseMatrix {
  std::vector<int32_t> row_starts;
  std::vector<int32_t> columns;
  std::vector<double> values;

  int rows() const {
    return row_starts.empty() ? 0 : static_cast<int>(row_starts.size()) - 1;
  }
};

enum class Sense { kMinimize, kMaximize };

// One term of the objective, known only through its oracle.
struct Component {
  // The distinct coordinates that it sees and returns. Empty means all.
  std::vector<int32_t> coordinates;
  // Whether its gradient is Lipschitz continuous.
  bool smooth = false;
  // The Lipschitz constant L of its gradient. Setting it implies `smooth`.
  std::optional<double> smoothness;
};

// lower <= matrix * x <= upper. An empty side is infinite.
struct LinearConstraints {
  SparseMatrix matrix;
  std::vector<double> lower;
  std::vector<double> upper;
};

// Optimise constant + linear'x + x'Qx/2 + the sum of the components, subject
// to the bounds and the constraints. An empty vector or matrix is absent.
struct Problem {
  int dimension = 0;
  Sense sense = Sense::kMinimize;
  std::vector<Component> components;
  // Projected onto the constraints. Empty means zero.
  std::vector<double> start;
  std::vector<double> lower;
  std::vector<double> upper;
  double constant = 0.0;
  std::vector<double> linear;
  // Q with both triangles: symmetric and positive semidefinite (negative when
  // maximising).
  SparseMatrix quadratic;
  LinearConstraints constraints;
};

// Variables appended to a running problem, as relax-and-cut needs. They start
// at 0, where every component must have the value that it had without them.
struct NewVariables {
  struct Dependence {
    // If it declares coordinates, the new ones are appended to them.
    int component = 0;
    // One row per new variable. Times a cut's primal solution, it gives the
    // cut's new subgradient entries. Cuts without a primal solution, and all
    // of the component's cuts when this has no rows, are dropped.
    SparseMatrix from_primal;
  };

  int count = 0;
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<double> linear;
  // The components that depend on the new variables.
  std::vector<Dependence> dependences;
};

// An error is INVALID_ARGUMENT and names the field, its value and the rule.
absl::Status ValidateProblem(const Problem& problem);
absl::Status ValidateNewVariables(const Problem& problem,
                                  const NewVariables& variables);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_PROBLEM_H_
