// The Lagrangian duals of the OR-Library problems.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_DUAL_ORLIB_DUALS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_DUAL_ORLIB_DUALS_H_

#include <memory>
#include <string>

#include "client/decomposition/coordinator/dual_model.h"
#include "client/decomposition/formats/orlib/assignment.h"
#include "client/decomposition/formats/orlib/set_cover.h"

namespace proxbundle::lagrangian {

// Relaxes the jobs' rows, which leaves one knapsack per agent. `note` ends the
// description.
std::unique_ptr<DualModel> MakeAssignmentDual(orlib::Assignment agents,
                                              bool maximize, std::string note);

// Relaxes the covering rows. The bound is that of the linear relaxation.
std::unique_ptr<DualModel> MakeSetCoverDual(orlib::SetCover cover);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_DUAL_ORLIB_DUALS_H_
