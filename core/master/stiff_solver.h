#ifndef PROXBUNDLE_CORE_MASTER_STIFF_SOLVER_H_
#define PROXBUNDLE_CORE_MASTER_STIFF_SOLVER_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/master/change_of_variables.h"
#include "core/master/master_problem.h"

namespace proxbundle::core {

// Solves a sequence of master problems whose H has stiff directions, through a
// change of variables. The other solvers factorise products of slopes, which
// squares their condition. In the new variables the slopes are well
// conditioned, however badly the problem is.
//
// A bound on a mixed variable is a row from when a step crosses it until it has
// long been inactive. Under a very stiff H the active rows can be too nearly
// parallel to resolve. Then, or if there are too many, the step goes as far as
// the first bound, and on from there with that variable detached from the
// others, as in Bertsekas's projected Newton method. That changes H off the
// bound, which a proximal step may do.
class StiffSolver {
 public:
  // Solves a problem without stiff directions. Its keys promise the slopes of
  // the call before, unless `new_slopes`.
  using PlainSolver =
      absl::FunctionRef<MasterSolution(const MasterProblem&, bool new_slopes)>;

  explicit StiffSolver(int dimension);

  MasterSolution Solve(const MasterProblem& problem, PlainSolver solve);

  int64_t bytes() const { return change_ ? change_->bytes() : 0; }

 private:
  // `sign` is -1 for a lower bound and +1 for an upper one.
  struct Bound {
    int32_t variable;
    double sign;
    // For a row: the solves since it last had a multiplier.
    int idle = 0;

    bool operator==(const Bound& other) const {
      return variable == other.variable && sign == other.sign;
    }
  };

  // Meets the bounds that are rows, and those of unmixed variables, exactly, or
  // fails. Its aggregate and values are not set.
  MasterSolution SolveInZ(const MasterProblem& problem, PlainSolver solve);
  // Slopes in z are wrong by about kEpsilon times the condition, and the true
  // aggregate then cancels no better, which spoils a certificate. This solves
  // again with the aggregate's error as a linear term.
  void Refine(const MasterProblem& problem, MasterProblem in_z,
              PlainSolver solve, MasterSolution& solution);
  MasterProblem Restate(const MasterProblem& problem);
  // Moves the step onto the rows that are active or crossed. Returns the move.
  VectorXd PutOnBoundRows(const MasterProblem& problem,
                          MasterSolution& solution);
  // Those of mixed variables that are not rows yet.
  std::vector<Bound> CrossedBounds(const MasterProblem& problem,
                                   const VectorXd& step) const;
  // Detaches the variables that stop `step` at once, or else the first `count`
  // that stop it. Returns the part of it before the first.
  VectorXd DetachBlockers(const MasterProblem& problem,
                          std::vector<Bound> crossed, const VectorXd& step,
                          size_t count);
  void KeepDetached(const Mask& kept);

  const VectorXd ones_;
  Mask detached_;
  // Null when `detached_` has changed.
  std::unique_ptr<ChangeOfVariables> change_;
  std::vector<Bound> bound_rows_;
  // Each gives its row a key of its own.
  int64_t refinements_ = 0;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_STIFF_SOLVER_H_
