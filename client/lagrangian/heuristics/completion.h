// Completes a partial solution.

#ifndef PROXBUNDLE_CLIENT_LAGRANGIAN_HEURISTICS_COMPLETION_H_
#define PROXBUNDLE_CLIENT_LAGRANGIAN_HEURISTICS_COMPLETION_H_

#include <optional>
#include <vector>

#include "client/lagrangian/mip/mip_solver.h"
#include "client/lagrangian/model/model.h"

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

#endif  // PROXBUNDLE_CLIENT_LAGRANGIAN_HEURISTICS_COMPLETION_H_
