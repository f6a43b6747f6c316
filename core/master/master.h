#ifndef PROXBUNDLE_CORE_MASTER_MASTER_H_
#define PROXBUNDLE_CORE_MASTER_MASTER_H_

#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "core/master/lifted_solver.h"
#include "core/master/master_problem.h"
#include "core/master/row_solver.h"
#include "core/master/stiff_solver.h"

namespace proxbundle::core {

// Solves a sequence of master problems, each by the solver that suits its
// shape, and by the others if that one fails.
class Master {
 public:
  MasterSolution Solve(const MasterProblem& problem);

  // Makes the next solve start from nothing, after one that rounding spoilt.
  void ForgetBasis() {
    row_solver_ = {};
    lifted_solver_ = {};
  }

  int64_t bytes() const;

 private:
  MasterSolution SolveWithStiffDirections(const MasterProblem& problem);
  MasterSolution SolveWithoutStiffDirections(const MasterProblem& problem);
  // Notes in `too_many_entries_` if the budget does not cover that.
  MasterSolution SolveExactly(const MasterProblem& problem, bool may_ascend);
  MasterSolution SolveByActiveSet(const MasterProblem& problem);
  MasterSolution SolveByAscent(const MasterProblem& problem);
  void Remember(const MasterProblem& problem,
                const std::vector<double>& multipliers);

  // Null unless the last problem had stiff directions.
  std::unique_ptr<StiffSolver> stiff_solver_;
  LiftedSolver lifted_solver_;
  RowSolver row_solver_;
  VectorXd active_bounds_;
  // The keys and multipliers of the last solution's weighted rows.
  std::vector<std::pair<int64_t, double>> last_;
  // How many entries the rows held when the exact solvers last proved too slow.
  double too_many_entries_ = kInfinity;
  // Once block ascent has run out of work, they get another try, with more.
  bool ascent_was_slow_ = false;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_MASTER_H_
