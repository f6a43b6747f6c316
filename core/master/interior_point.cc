#include "core/master/interior_point.h"

#include <algorithm>
#include <cmath>
#include <memory>

#include "core/master/newton_system.h"
#include "core/master/standard_form.h"

namespace proxbundle::core {
namespace {

using Eigen::ArrayXd;

constexpr int kMaxInteriorIterations = 100;
constexpr int kUsualIterations = 40;
// In the units of StandardForm: where to stop, and what will do when rounding
// allows no better.
constexpr double kWantedError = 1e-13;
constexpr double kAcceptableError = 1e-7;

// A point, or a direction. The slack of an equality is 0.
struct PrimalDual {
  VectorXd x;
  VectorXd duals;
  VectorXd slacks;
};

class InteriorPoint {
 public:
  InteriorPoint(const MasterProblem& problem, const StandardForm& form)
      : problem_(problem),
        form_(form),
        system_(
            NewtonSystem::Make(form.hessian, form.rows, problem.dimension())),
        inequality_(form.is_inequality.array()),
        inequalities_(std::max(1.0, inequality_.sum())) {
    point_.x.setZero(form.cost.size());
    point_.slacks = inequality_ * (-form.constants.array()).max(1.0);
    point_.duals = inequality_ / (-form.constants.array()).max(1.0);
  }

  MasterSolution Run() {
    // A factorisation cannot be interrupted, so the method does not start
    // unless the budget covers a usual run.
    const double work = system_->work() + 20.0 * form_.rows.nonZeros();
    if (!problem_.Affords(kUsualIterations * work)) return {};
    PrimalDual best;
    double best_error = kInfinity;
    int stalls = 0;
    for (int iteration = 0; iteration < kMaxInteriorIterations; ++iteration) {
      const double error = UpdateResiduals();
      if (!std::isfinite(error)) break;
      stalls = error < best_error / 2.0 ? 0 : stalls + 1;
      if (error < best_error) {
        best = point_;
        best_error = error;
      }
      if (best_error <= kWantedError) break;
      if (best_error <= kAcceptableError && stalls >= 3) break;
      const VectorXd duals = point_.duals;
      if (!problem_.Spend(work) || !TakeStep()) break;
      // The slopes cancel far better in the change than in the duals.
      const Contradiction found = form_.FindContradiction(point_.duals - duals);
      if (found == Contradiction::kProven)
        return {.status = MasterStatus::kInfeasible};
      if (found == Contradiction::kRounding && best_error > kAcceptableError)
        return {.status = MasterStatus::kUnresolved};
    }
    if (best_error > kAcceptableError) return {.status = MasterStatus::kFailed};
    return form_.Recover(best.x, best.duals, best.slacks);
  }

 private:
  // Returns the largest error in the optimality conditions.
  double UpdateResiduals() {
    const VectorXd curvature = form_.hessian * point_.x;
    dual_residual_ =
        curvature + form_.cost + form_.rows.transpose() * point_.duals;
    primal_residual_ = form_.rows * point_.x + form_.constants + point_.slacks;
    const double gap = point_.slacks.dot(point_.duals);
    mean_gap_ = gap / inequalities_;
    const double size = 1.0 + point_.x.lpNorm<Eigen::Infinity>();
    const double primal_error =
        (primal_residual_.array() / (size + point_.slacks.array()))
            .matrix()
            .lpNorm<Eigen::Infinity>();
    return std::max({dual_residual_.lpNorm<Eigen::Infinity>() / size,
                     primal_error, mean_gap_ / (size * size)});
  }

  bool TakeStep() {
    VectorXd diagonal = VectorXd::Zero(point_.x.size() + point_.duals.size());
    diagonal.tail(point_.duals.size()) = -PerDual(point_.slacks);
    if (!system_->Factor(diagonal)) return false;

    const ArrayXd products = point_.slacks.array() * point_.duals.array();
    const PrimalDual predictor = Direction(-products);
    const double reach = std::min(1.0, LongestStep(predictor));
    const double predicted_gap =
        (point_.slacks + reach * predictor.slacks)
            .dot(point_.duals + reach * predictor.duals) /
        inequalities_;
    const double centering =
        mean_gap_ > 0.0 ? std::pow(predicted_gap / mean_gap_, 3) : 0.0;
    // After a short predictor its second-order term would mislead.
    const PrimalDual direction =
        Direction(centering * mean_gap_ - products -
                  reach * predictor.slacks.array() * predictor.duals.array());

    const double length = std::min(1.0, 0.995 * LongestStep(direction));
    point_.x += length * direction.x;
    point_.duals += length * direction.duals;
    point_.slacks += length * direction.slacks;
    return true;
  }

  // values / duals on the inequalities, and 0 on the equalities.
  ArrayXd PerDual(const ArrayXd& values) const {
    return (inequality_ > 0.0).select(values / point_.duals.array(), 0.0);
  }

  // The Newton step that changes slack * dual by `change`.
  PrimalDual Direction(const ArrayXd& change) const {
    VectorXd right_side(point_.x.size() + point_.duals.size());
    right_side << -dual_residual_, -primal_residual_ - PerDual(change).matrix();
    const VectorXd solution = system_->Solve(right_side);
    PrimalDual direction = {.x = solution.head(point_.x.size()),
                            .duals = solution.tail(point_.duals.size())};
    direction.slacks =
        PerDual(change - point_.slacks.array() * direction.duals.array());
    return direction;
  }

  double LongestStep(const PrimalDual& direction) const {
    double length = kInfinity;
    for (int i = 0; i < inequality_.size(); ++i) {
      if (inequality_[i] == 0.0) continue;
      if (direction.slacks[i] < 0.0) {
        length = std::min(length, -point_.slacks[i] / direction.slacks[i]);
      }
      if (direction.duals[i] < 0.0) {
        length = std::min(length, -point_.duals[i] / direction.duals[i]);
      }
    }
    return length;
  }

  const MasterProblem& problem_;
  const StandardForm& form_;
  const std::unique_ptr<NewtonSystem> system_;
  const ArrayXd inequality_;
  const double inequalities_;
  PrimalDual point_;
  VectorXd dual_residual_;
  VectorXd primal_residual_;
  double mean_gap_ = 0.0;
};

}  // namespace

MasterSolution SolveByInteriorPoint(const MasterProblem& problem) {
  const StandardForm form(problem);
  return InteriorPoint(problem, form).Run();
}

}  // namespace proxbundle::core
