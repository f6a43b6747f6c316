#ifndef PROXBUNDLE_CORE_MASTER_LIFTED_SOLVER_H_
#define PROXBUNDLE_CORE_MASTER_LIFTED_SOLVER_H_

#include <cstdint>

#include "core/master/master_problem.h"
#include "core/master/row_solver.h"

namespace proxbundle::core {

// Solves a sequence of master problems that have stiff directions and thousands
// of bounds, but no coupling. Each stiff direction s gets a variable t of its
// own, tied to the step by the equality s'd = t. H is then diagonal, so bounds
// can be eliminated, and the basis holds only the cuts and the ties.
class LiftedSolver {
 public:
  // Fails unless the condition of H is mild, since the factor squares it.
  MasterSolution Solve(const MasterProblem& problem);

  int64_t bytes() const {
    return ties_.size() * int64_t{sizeof(double)} + row_solver_.bytes();
  }

 private:
  void AdoptMetric(const Hessian& hessian);
  // `weights` has an entry of 1 for each new variable.
  MasterProblem Lift(const MasterProblem& problem,
                     const VectorXd& weights) const;
  // Keeps those that pass through the center.
  void ForgetFarBounds(const MasterProblem& lifted);

  int64_t edition_ = -1;
  bool is_mild_ = false;
  // The equalities' slopes, a column each.
  Eigen::MatrixXd ties_;
  RowSolver row_solver_;
  // See SolveWithBoundElimination.
  VectorXd active_bounds_;
  // Hessian::step of the last solve in this metric.
  double last_step_ = kInfinity;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_LIFTED_SOLVER_H_
