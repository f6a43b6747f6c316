// Cbc as the solver of one block.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_BLOCK_SOLVER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_BLOCK_SOLVER_H_

#include "client/decomposition/model/model.h"
#include "proxbundle/lagrangian/decomposition.h"

namespace proxbundle::lagrangian {

// A solve that one of these ends still gives a proven bound.
struct BlockLimits {
  double seconds = kNoBound;
  double relative_gap = 0;
};

// `block` must outlive the solver, which loads it when it is first called.
BlockSolver MakeBlockSolver(const Model& block, bool maximize,
                            const BlockLimits& limits);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_BLOCK_SOLVER_H_
