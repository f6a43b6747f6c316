#ifndef PROXBUNDLE_CORE_MASTER_BLOCK_ASCENT_H_
#define PROXBUNDLE_CORE_MASTER_BLOCK_ASCENT_H_

#include <vector>

#include "core/master/master_problem.h"

namespace proxbundle::core {

// Block coordinate ascent on the dual, a group at a time, for a diagonal H and
// no constraint rows. A sweep costs a pass over the weighted rows, and there is
// no factor to fill in. It converges only linearly, so it stops once the
// duality gap is under `accuracy` times the decrease, or when the budget ends.
// Its step and multipliers are feasible either way.
//
// It starts from `multipliers`, which need not sum to 1.
MasterSolution SolveByBlockAscent(const MasterProblem& problem,
                                  std::vector<double> multipliers,
                                  double accuracy);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_BLOCK_ASCENT_H_
