// The part of the recovered primal solution that the service does not have.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_DUAL_RECOVERY_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_DUAL_RECOVERY_H_

#include <span>

#include "proxbundle/lagrangian/coordinator.h"

namespace proxbundle::lagrangian {

// From `result.blocks`, sets `result.columns` to the cheapest values that meet
// the linking rows as well as any can, and then `result.residuals`.
void CompletePrimal(const Decomposition& decomposition,
                    std::span<const double> multipliers, Result& result);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_DUAL_RECOVERY_H_
