#ifndef PROXBUNDLE_CORE_MASTER_INTERIOR_POINT_H_
#define PROXBUNDLE_CORE_MASTER_INTERIOR_POINT_H_

#include "core/master/master_problem.h"

namespace proxbundle::core {

// Mehrotra's predictor-corrector method on sparse factorisations. It cannot
// start warm, but its cost follows the problem's sparsity and not the number of
// active rows. It ignores Hessian::solve.
MasterSolution SolveByInteriorPoint(const MasterProblem& problem);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_INTERIOR_POINT_H_
