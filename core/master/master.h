#ifndef PROXBUNDLE_CORE_MASTER_MASTER_H_
#define PROXBUNDLE_CORE_MASTER_MASTER_H_

#include <cstdint>

#include "core/master/master_problem.h"
#include "core/master/row_solver.h"

namespace proxbundle::core {

// Solves a sequence of master problems, each by the solver that suits its
// shape, and by the others if that one fails.
class Master {
 public:
  MasterSolution Solve(const MasterProblem& problem);

  int64_t bytes() const { return row_solver_.bytes(); }

 private:
  MasterSolution SolveByActiveSet(const MasterProblem& problem);

  RowSolver row_solver_;
  VectorXd active_bounds_;
  // How many rows were active in the last solution, less one per group.
  int last_basis_size_ = 0;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_MASTER_H_
