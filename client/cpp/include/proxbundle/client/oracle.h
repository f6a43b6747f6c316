// What an oracle is asked, and what it answers.

#ifndef PROXBUNDLE_CLIENT_ORACLE_H_
#define PROXBUNDLE_CLIENT_ORACLE_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <stop_token>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"

namespace proxbundle::client {

// A dense or sparse vector.
struct Vector {
  static Vector Dense(std::vector<double> values) {
    return {.values = std::move(values)};
  }
  static Vector Sparse(std::vector<uint32_t> indices,
                       std::vector<double> values) {
    return {.values = std::move(values),
            .indices = std::move(indices),
            .sparse = true};
  }

  std::vector<double> values;
  // The distinct positions of `values` in a sparse vector.
  std::vector<uint32_t> indices;
  bool sparse = false;
};

// The affine function z -> value + subgradient'(z - point).
struct Cut {
  double value = 0;
  // Over the component's coordinates.
  Vector subgradient;
  // The subproblem solution behind the cut (a ray, for a feasibility cut).
  std::optional<Vector> primal;
};

// What one component is at one point, in the problem's own sense.
struct Answer {
  // The usual answer: the value and a dense subgradient.
  static Answer Exact(double value, std::vector<double> subgradient) {
    Answer answer;
    answer.cuts.push_back({value, Vector::Dense(std::move(subgradient))});
    return answer;
  }

  // Affine functions that lie below the component (above, when maximising).
  std::vector<Cut> cuts;
  // For an inexact oracle, a proven upper value (lower, when maximising).
  // Absent means that the best cut is exact. It may stand without a cut.
  std::optional<double> value_bound;
  // The cuts are inexact and no value_bound is proven.
  bool value_unknown = false;
  // The component is infinite at the point. Each of these is positive there
  // and at most 0 wherever the component is finite.
  std::vector<Cut> feasibility_cuts;
};

// A request to evaluate one component.
struct Query {
  int component = 0;
  // The component's declared coordinates of the point, or else all of it. It
  // is valid until the oracle returns.
  std::span<const double> point;
  // The absolute gap wanted between value_bound and the best cut. 0 asks for
  // an exact answer. A looser answer is still valid.
  double accuracy = 0;
  // Counted from 1.
  int64_t round = 0;
  // Requested once the session has stopped or the worker is leaving. A slow
  // oracle may then give up with any error.
  std::stop_token stop;
};

// A worker with several threads calls this for different components at once,
// and never for one component twice at once. An error or an exception shows
// in the session and ends the worker; the session can go on with another.
using Oracle = std::function<absl::StatusOr<Answer>(const Query&)>;

}  // namespace proxbundle::client

#endif  // PROXBUNDLE_CLIENT_ORACLE_H_
