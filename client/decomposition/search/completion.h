// Completes a partial solution.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_COMPLETION_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_COMPLETION_H_

#include <optional>
#include <vector>

#include "client/decomposition/model/model.h"
#include "client/decomposition/subsolvers/mip_solver.h"

namespace proxbundle::lagrangian {

// Per column: its value, or nothing if it is still free.
using PartialSolution = std::vector<std::optional<double>>;

// The best solution found with the given values. What is left of the model
// often falls into independent pieces, such as scenarios; each is solved by
// itself within `limits`. The result still needs to be verified.
std::optional<std::vector<double>> Complete(const Model& model,
                                            const PartialSolution& partial,
                                            const MipLimits& limits);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_COMPLETION_H_
