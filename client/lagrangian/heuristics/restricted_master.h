// The Dantzig-Wolfe master over the block solutions found, as a MIP.

#ifndef PROXBUNDLE_CLIENT_LAGRANGIAN_HEURISTICS_RESTRICTED_MASTER_H_
#define PROXBUNDLE_CLIENT_LAGRANGIAN_HEURISTICS_RESTRICTED_MASTER_H_

#include <optional>
#include <vector>

#include "client/lagrangian/heuristics/column_pool.h"
#include "client/lagrangian/mip/mip_solver.h"
#include "client/lagrangian/model/split.h"

namespace proxbundle::lagrangian {

// Picks one of its `solutions` for each copy of each block, and returns the
// model's columns. So few solutions may not fit together, so a linking row may
// be missed at `penalty` a unit, and the point then needs repair.
std::optional<std::vector<double>> SolveRestrictedMaster(
    const Model& model, const Split& split, const BlockSolutions& solutions,
    double penalty, const MipLimits& limits);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_LAGRANGIAN_HEURISTICS_RESTRICTED_MASTER_H_
