#ifndef PROXBUNDLE_CORE_ORACLE_H_
#define PROXBUNDLE_CORE_ORACLE_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "proxbundle/core/problem.h"

namespace proxbundle::core {

// Dense, or sparse with distinct `indices` in any order.
struct Vector {
  std::vector<double> values;
  std::vector<int32_t> indices;
  bool sparse = false;
};

// What a round did to the proximal center.
enum class Step {
  kNone,     // No round has ended yet.
  kInitial,  // The round gave the first value, so no test applied.
  kNull,
  kSerious,
};

// Which answers a query needs. A caller that always answers for every component
// can ignore this.
enum class Coverage {
  // Tell needs every component.
  kAllNow,
  // Tell may go without some, and TellLate must then bring them. At most one
  // such query is incomplete at a time. It is how new values get proven.
  kAllEventually,
  // Tell may go without some, and nobody need start on those afterwards.
  kAny,
};

// A request to evaluate the components at one point.
struct Query {
  // Counted from 1.
  int64_t round = 0;
  std::vector<double> point;
  // The absolute gap wanted between an inexact answer's value_bound and its
  // best cut. 0 asks for an exact answer.
  double accuracy = 0.0;
  Step last_step = Step::kNone;
  Coverage coverage = Coverage::kAllNow;
};

// The affine function z -> value + subgradient'(z - point), over the
// component's coordinates.
struct Cut {
  // Infinity (minus infinity, when maximising), or more than 1e150, says that
  // the point is outside the domain. The answer's cuts are then ignored.
  double value = 0.0;
  Vector subgradient;
  // The subproblem solution that produced it (a ray, for a feasibility cut).
  std::optional<Vector> primal;
};

// What one component is at one point, in the user's sign.
struct Answer {
  int component = 0;
  // They lie below the component (above, when maximising).
  std::vector<Cut> cuts;
  // For an inexact oracle, a proven upper value (lower, when maximising).
  // Absent means that the best cut is exact. It may stand without a cut.
  std::optional<double> value_bound;
  // The cuts are inexact and no value_bound is proven.
  bool value_unknown = false;
  // The component is infinite at the point. Each of these is positive there
  // and at most 0 wherever the component is finite, in either sense.
  std::vector<Cut> feasibility_cuts;
};

// An error is INVALID_ARGUMENT and names the field, its value and the rule.
// Solver::Tell accepts whatever passes here.
absl::Status ValidateAnswer(const Problem& problem, const Answer& answer);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_ORACLE_H_
