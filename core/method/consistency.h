#ifndef PROXBUNDLE_CORE_METHOD_CONSISTENCY_H_
#define PROXBUNDLE_CORE_METHOD_CONSISTENCY_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/method/evaluation.h"
#include "core/method/incumbent.h"
#include "core/model/bundle.h"

namespace proxbundle::core {

// One round's replies, before they enter the bundle.
struct RoundReplies {
  int64_t round;
  const VectorXd& point;
  const std::vector<Reply>& replies;
};

struct Consistency {
  // A message, if answers disagree by more than rounding can explain.
  std::optional<std::string> contradiction;
  // The largest lesser disagreement, as a share of the terms' size.
  double noise_share = 0.0;
};

// What may explain a disagreement.
struct Leeway {
  // One under this is ignored.
  double slack;
  // Whether the oracle is known to round to single precision, and whether a
  // component may be doing so.
  bool single_precision;
  std::function<bool(int component)> may_round;
  // They show terms that cancel in the oracle: the second in such components,
  // and the first in others. They may be empty.
  const VectorXd& usual_slopes;
  const VectorXd& steepest_slopes;
};

// Looks for cuts that lie above a proven value of their component: old cuts at
// this round's point, and new ones there or at the best point. The bundle's
// trial point must be the round's.
Consistency CheckConsistency(const Problem& problem, const Bundle& bundle,
                             const Incumbent& best,
                             const RoundReplies& answered,
                             const Leeway& leeway);

// Two cuts of an L-smooth function obey
//   f(y) >= f_i + g_i'(y - y_i) + |g(y) - g_i|^2 / 2L.
struct SmoothnessWitness {
  // The least L that the cuts allow.
  double smoothness = 0.0;
  // The earlier cut that shows it.
  int64_t round = 0;
};

// For an exact reply, under the same conditions as CheckConsistency.
SmoothnessWitness ObserveSmoothness(const Problem& problem,
                                    const Bundle& bundle, const Reply& reply);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_CONSISTENCY_H_
