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
// Returns whether `max_cuts` or `max_bytes` was reached.
bool Prune(const BundleLimits& limits, Bundle& bundle);

// The master tightens a feasibility cut by this share of its terms, so that an
// oracle does not refuse a point on it for a rounding error.
inline constexpr double kFeasibilityMargin = 8.0 * kEpsilon;

// The size of the terms that give a cut's value at `point`.
double MagnitudeAt(const Entry& entry, const VectorXd& point);

// A cut is far if its rounding error is several times what it would be at
// `point`. Drops the far cuts of components where one of them has weight and
// another cut stays, and returns whether there were any.
bool DropFarCuts(const VectorXd& point, Bundle& bundle);

// The margin of a far feasibility cut may exclude the optimum. If one costs
// more than `harmless` at its weight, this moves them all outwards, so that the
// oracle makes them again from nearby. Returns whether it did.
bool LoosenFarFeasibilityCuts(const VectorXd& point, double harmless,
                              Bundle& bundle);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MODEL_PRUNING_H_
