// Branch and bound in which each node is proven, or is fit for Cbc.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_TREE_SEARCH_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_TREE_SEARCH_H_

#include <span>

#include "client/decomposition/subsolvers/linear_program.h"
#include "client/decomposition/subsolvers/subsolver.h"

namespace proxbundle::lagrangian {

// `root` is `model` tightened, and `relaxed` is its result for `costs`, along
// which it has no ray. An ordinary model goes to Cbc at the root. Otherwise
// the search branches until no big M is left, and wherever Cbc's claim fails a
// check. Solutions are verified against `model`. Columns from
// `first_difference` on are branched on first.
MipResult SearchTree(const Model& model, const LinearProgram& root,
                     const LpResult& relaxed, std::span<const double> costs,
                     int first_difference, const MipLimits& limits);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_TREE_SEARCH_H_
