// The Lagrangian duals of the OR-Library problems.

#ifndef PROXBUNDLE_CLIENT_CLI_ORLIB_DUALS_H_
#define PROXBUNDLE_CLIENT_CLI_ORLIB_DUALS_H_

#include <memory>
#include <string>

#include "client/cli/model.h"
#include "client/decomposition/formats/orlib/assignment.h"
#include "client/decomposition/formats/orlib/set_cover.h"

namespace proxbundle::cli {

// Relaxes the jobs' rows, which leaves one knapsack per agent. `note` ends the
// description.
std::unique_ptr<Model> MakeAssignmentDual(orlib::Assignment agents,
                                          bool maximize, std::string note);

// Relaxes the covering rows. The bound is that of the linear relaxation.
std::unique_ptr<Model> MakeSetCoverDual(orlib::SetCover cover);

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_ORLIB_DUALS_H_
