// The Dantzig-Wolfe master over the block solutions found, as a MIP.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_RESTRICTED_MASTER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_RESTRICTED_MASTER_H_

#include <optional>
#include <vector>

#include "client/decomposition/model/column_pool.h"
#include "client/decomposition/model/split.h"
#include "client/decomposition/subsolvers/mip_solver.h"

namespace proxbundle::lagrangian {

// Picks one of its `solutions` for each copy of each block, and returns the
// model's columns. So few solutions may not fit together, so a linking row may
// be missed at `penalty` a unit, and the point then needs repair.
std::optional<std::vector<double>> SolveRestrictedMaster(
    const Model& model, const Split& split, const BlockSolutions& solutions,
    double penalty, const MipLimits& limits);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_RESTRICTED_MASTER_H_
