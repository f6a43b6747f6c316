#ifndef PROXBUNDLE_CORE_MASTER_BOUNDS_H_
#define PROXBUNDLE_CORE_MASTER_BOUNDS_H_

#include "core/master/master_problem.h"
#include "core/master/row_solver.h"

namespace proxbundle::core {

// Two ways to solve a master problem with bounds through one without. In both,
// MasterSolution::aggregate leaves the bounds' multipliers out.

// Each bound is a constraint row. Exact pivots suit degenerate problems, but
// every active bound takes a place in the basis.
MasterSolution SolveWithBoundRows(const MasterProblem& problem,
                                  RowSolver& solver);

// Newton's method on the dual, which is piecewise quadratic when H is diagonal.
// Any number of bounds can change in one iteration, and the active ones drop
// out of the problem. `guess` marks the bounds that were active before, with -1
// for lower and +1 for upper, and is updated. Where it crawls and the bounds
// are many, SolveWithBoundBarrier takes over.
MasterSolution SolveWithBoundElimination(const MasterProblem& problem,
                                         RowSolver& solver, VectorXd& guess);

// The bounds that are so marked, and 0 for the other variables.
VectorXd LimitsOf(const VectorXd& sides, const MasterProblem& problem);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_BOUNDS_H_
