#ifndef PROXBUNDLE_CORE_MASTER_LINEARIZATION_H_
#define PROXBUNDLE_CORE_MASTER_LINEARIZATION_H_

#include "core/master/master_problem.h"
#include "core/master/row_solver.h"

namespace proxbundle::core {

// Under a diagonal H, a step is -step * weights * aggregate, clipped to the
// bounds. Newton's method replaces that by the linear map
//
//   d = offset - step * weights * aggregate,
//
// with weights of its own, which leaves a master problem without bounds.
struct Linearization {
  MasterSolution Solve(const MasterProblem& problem, RowSolver& solver) const;

  VectorXd weights;
  VectorXd offset;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_LINEARIZATION_H_
