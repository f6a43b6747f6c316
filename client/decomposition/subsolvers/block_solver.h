// A subsolver as the solver of one block, held to the solutions that are known.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_BLOCK_SOLVER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_BLOCK_SOLVER_H_

#include <functional>
#include <memory>
#include <span>

#include "client/decomposition/model/column_pool.h"
#include "client/decomposition/subsolvers/subsolver.h"
#include "proxbundle/lagrangian/decomposition.h"

namespace proxbundle::lagrangian {

// A solve that one of these ends still gives a proven bound.
struct BlockLimits {
  double seconds = kNoBound;
  double relative_gap = 0;
};

// Whether a known solution shows that the result's bound is wrong, by more than
// `share` of its length times the largest cost.
bool Refutes(std::span<const double> known, const MipResult& result,
             std::span<const double> costs, double share = 1e-8);

// The quickest solver that suits `model`, which must outlive it.
std::unique_ptr<Subsolver> MakeSubsolver(const Model& model);

// `load` is called when the block is first solved. The solver adds what it
// finds to `block` of `pool`, which must outlive it. If a solution there beats
// a bound, the block is solved again, and from then on, with Rigor::kCareful.
BlockSolver MakeBlockSolver(std::function<std::unique_ptr<Subsolver>()> load,
                            bool maximize, const BlockLimits& limits,
                            ColumnPool& pool, int block);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_BLOCK_SOLVER_H_
