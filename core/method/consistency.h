#ifndef PROXBUNDLE_CORE_METHOD_CONSISTENCY_H_
#define PROXBUNDLE_CORE_METHOD_CONSISTENCY_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/method/evaluation.h"
#include "core/method/incumbent.h"
#include "core/model/bundle.h"

namespace proxbundle::core {

// Looks for a cut that lies above a proven value of its component: an old cut
// at this round's point, or a new one there or at the best point. It allows for
// rounding, for the tolerances of subproblem solvers, and for `slack`. The
// bundle's trial point must be `point`, and the replies not yet in it.
std::optional<std::string> FindContradiction(
    const Problem& problem, const Bundle& bundle, const Incumbent& best,
    int64_t round, const VectorXd& point, const std::vector<Reply>& replies,
    double slack);

// Two cuts of an L-smooth function obey
//   f(y) >= f_i + g_i'(y - y_i) + |g(y) - g_i|^2 / 2L.
struct SmoothnessWitness {
  // The least L that the cuts allow.
  double smoothness = 0.0;
  // The earlier cut that shows it.
  int64_t round = 0;
};

// For an exact reply, under the same conditions as FindContradiction.
SmoothnessWitness ObserveSmoothness(const Problem& problem,
                                    const Bundle& bundle, const Reply& reply);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_CONSISTENCY_H_
