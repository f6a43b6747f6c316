#ifndef PROXBUNDLE_CORE_MASTER_BOUND_BARRIER_H_
#define PROXBUNDLE_CORE_MASTER_BOUND_BARRIER_H_

#include "core/master/master_problem.h"
#include "core/master/row_solver.h"

namespace proxbundle::core {

// Mehrotra's interior point method for the bounds alone, under a diagonal H.
// Each of its Newton systems is a master problem without bounds, in which the
// rows stay exact. It takes 20 to 40 iterations however long the step is, but
// cannot start warm.
//
// The step ends on its active bounds. Its decrease is accurate to about
// tuning::kBarrierAccuracy. The aggregate leaves the bounds' multipliers out.
MasterSolution SolveWithBoundBarrier(const MasterProblem& problem,
                                     RowSolver& solver);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_BOUND_BARRIER_H_
