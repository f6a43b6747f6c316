// Checks of what a user gives the coordinator.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_DUAL_VALIDATE_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_DUAL_VALIDATE_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "proxbundle/lagrangian/decomposition.h"

namespace proxbundle::lagrangian {

absl::Status Validate(const Decomposition& decomposition);

absl::Status ValidateStart(const std::vector<double>& start, int rows);

// `name` is the block's, as in "block 3".
absl::Status Validate(const BlockAnswer& answer, int columns,
                      const std::string& name);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_DUAL_VALIDATE_H_
