#include "core/master/lifted_solver.h"

#include <utility>

#include "core/master/bounds.h"
#include "core/tuning.h"

namespace proxbundle::core {
namespace {

// Above those of ProximalProblem.
constexpr int64_t kFirstTieKey = int64_t{1} << 62;

}  // namespace

MasterSolution LiftedSolver::Solve(const MasterProblem& problem) {
  const Hessian& hessian = problem.hessian;
  if (hessian.edition != edition_) AdoptMetric(hessian);
  if (!is_mild_) return {};
  VectorXd weights = *hessian.weights;
  Extend(weights, ties_.cols(), 1.0);
  const MasterProblem lifted = Lift(problem, weights);
  active_bounds_.conservativeResizeLike(VectorXd::Zero(weights.size()));
  // A face that the step cannot reach has huge multipliers, and Newton's method
  // takes hundreds of iterations to come back from those.
  if (hessian.step < std::exchange(last_step_, hessian.step))
    ForgetFarBounds(lifted);
  MasterSolution solution =
      SolveWithBoundElimination(lifted, row_solver_, active_bounds_);
  if (solution.status != MasterStatus::kSolved) return {};
  solution.step.conservativeResize(problem.dimension());
  solution.multipliers.resize(problem.rows.size());
  solution.values.resize(problem.rows.size());
  solution.aggregate = Aggregate(problem, solution.multipliers);
  return solution;
}

void LiftedSolver::AdoptMetric(const Hessian& hessian) {
  const Eigen::MatrixXd& stiff = *hessian.stiff;
  edition_ = hessian.edition;
  is_mild_ = (hessian.weights->cwiseSqrt().asDiagonal() * stiff)
                 .colwise()
                 .norm()
                 .maxCoeff() <= tuning::kPoorCondition;
  ties_.resize(stiff.rows() + stiff.cols(), stiff.cols());
  ties_ << stiff, -Eigen::MatrixXd::Identity(stiff.cols(), stiff.cols());
  row_solver_.ForgetSlopes();
  last_step_ = kInfinity;
}

MasterProblem LiftedSolver::Lift(const MasterProblem& problem,
                                 const VectorXd& weights) const {
  const int count = ties_.cols();
  MasterProblem lifted =
      problem.Unbounded({problem.hessian.step, &weights}, count);
  for (int i = 0; i < count; ++i) {
    lifted.rows.push_back(
        {.slope = {.values = ties_.col(i).data(), .size = lifted.dimension()},
         .equality = true,
         .key = kFirstTieKey + i});
  }
  lifted.lower = problem.lower;
  lifted.upper = problem.upper;
  Extend(lifted.lower, count, -kInfinity);
  Extend(lifted.upper, count, kInfinity);
  return lifted;
}

void LiftedSolver::ForgetFarBounds(const MasterProblem& lifted) {
  active_bounds_ = (LimitsOf(active_bounds_, lifted).array() == 0.0)
                       .select(active_bounds_, 0.0);
}

}  // namespace proxbundle::core
