#ifndef PROXBUNDLE_CORE_MODEL_PRIMAL_RECOVERY_H_
#define PROXBUNDLE_CORE_MODEL_PRIMAL_RECOVERY_H_

#include <vector>

#include "core/model/bundle.h"
#include "proxbundle/core/result.h"

namespace proxbundle::core {

// Combines the cuts' primal solutions with their weights. In a Lagrangian dual
// the certificate's subgradient is then their residual in the linking rows.
std::vector<PrimalSolution> RecoverPrimals(const Bundle& bundle,
                                           bool include_columns);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MODEL_PRIMAL_RECOVERY_H_
