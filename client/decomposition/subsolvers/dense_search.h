// Depth-first branch and bound for small models, with a proof at every leaf.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_DENSE_SEARCH_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_DENSE_SEARCH_H_

#include <span>

#include "client/decomposition/model/model.h"
#include "client/decomposition/subsolvers/subsolver.h"

namespace proxbundle::lagrangian {

// Whether a tightened model is small enough, and its numbers tame enough.
bool SuitsDenseSearch(const Model& tight);

// `tight` is `model` tightened, and solutions are verified against `model`.
// kFailed, with the solutions so far, means that a proof failed or that the
// tree is so large that cuts will pay.
MipResult SearchDensely(const Model& model, const Model& tight,
                        std::span<const double> costs, const MipLimits& limits);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_DENSE_SEARCH_H_
