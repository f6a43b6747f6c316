#ifndef PROXBUNDLE_CORE_MODEL_PRUNING_H_
#define PROXBUNDLE_CORE_MODEL_PRUNING_H_

#include <cstdint>

#include "core/model/bundle.h"

namespace proxbundle::core {

struct BundleLimits {
  // A cut leaves after this many rounds without weight.
  double max_idle = kInfinity;
  // These count the cut that the next round will add to each component.
  int max_cuts = std::numeric_limits<int>::max();
  int64_t max_bytes = std::numeric_limits<int64_t>::max();
};

// Ages the cuts by one round and makes room for the next. The longest idle cuts
// go first; then weighted ones are merged, which keeps the last master solution
// optimal and the recovered primal solution as it is. Feasibility cuts stay,
// since the method may cycle without them.
void Prune(const BundleLimits& limits, Bundle& bundle);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MODEL_PRUNING_H_
