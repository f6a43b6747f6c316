#include "core/master/interior_point.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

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
// Errors of this size come from NewtonSystem's regularisation, and the gap goes
// on falling without them.
constexpr double kFineError = 1e-10;
// The gap at which to stop, as a share of the model's decrease.
constexpr double kGapShare = 1e-3;

// A point, or a direction. The slack of an equality is 0.
struct PrimalDual {
  VectorXd x;
  VectorXd duals;
  VectorXd slacks;
};

// A point that beat all before it.
struct Milestone {
  // The largest error in the optimality conditions.
  double error = kInfinity;
  double duality_gap = kInfinity;
  ArrayXd slacks_per_dual;
};

// Tapia's indicator, in which no unit enters: a binding row's slack / dual
// falls with the gap, and that of the others rises or stays.
Mask BindingRows(const std::vector<Milestone>& path) {
  constexpr double kFall = 100.0;
  const Milestone& last = path.back();
  auto earlier = path.end() - 1;
  while (earlier != path.begin() &&
         earlier->duality_gap < kFall * last.duality_gap)
    --earlier;
  return last.slacks_per_dual <=
         (earlier->slacks_per_dual / std::sqrt(kFall)).min(1.0);
}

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
    if (!problem_.Affords(kUsualIterations * work)) {
      // An empty budget tells Master that this was no numerical failure.
      problem_.Spend(kUsualIterations * work);
      return {};
    }
    PrimalDual best_point;
    Milestone best;
    std::vector<Milestone> path;
    int stalls = 0;
    for (int iteration = 0; iteration < kMaxInteriorIterations; ++iteration) {
      const Milestone now = UpdateResiduals();
      if (!std::isfinite(now.error)) break;
      const double share = ShareLeft(now, best);
      stalls = share < 0.5 ? 0 : stalls + 1;
      if (share < 1.0) {
        best_point = point_;
        best = path.emplace_back(now);
      }
      if (best.error <= kWantedError && best.duality_gap <= HarmlessGap())
        break;
      if (best.error <= kAcceptableError && stalls >= 3) break;
      const VectorXd duals = point_.duals;
      if (!problem_.Spend(work) || !TakeStep()) break;
      // The slopes cancel far better in the change than in the duals.
      const Contradiction found = form_.FindContradiction(point_.duals - duals);
      if (found == Contradiction::kProven)
        return {.status = MasterStatus::kInfeasible};
      if (found == Contradiction::kRounding && best.error > kAcceptableError)
        return {.status = MasterStatus::kUnresolved};
    }
    if (best.error > kAcceptableError) return {.status = MasterStatus::kFailed};
    return form_.Recover(best_point.x, best_point.duals, best_point.slacks,
                         BindingRows(path));
  }

 private:
  Milestone UpdateResiduals() {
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
    return {.error = std::max({dual_residual_.lpNorm<Eigen::Infinity>() / size,
                               primal_error, mean_gap_ / (size * size)}),
            .duality_gap =
                gap + point_.duals.cwiseProduct(primal_residual_).lpNorm<1>(),
            .slacks_per_dual = PerDual(point_.slacks)};
  }

  // Under a small rho, the form's unit is far longer than a step that the cuts
  // stop. A gap that is small in that unit can then exceed the whole decrease.
  double HarmlessGap() const {
    return problem_.groups * (problem_.slack + problem_.dear_slack) /
               form_.value_unit() +
           kGapShare * std::abs(form_.cost.dot(point_.x));
  }

  // How much `now` has left of what is wrong with `best`.
  double ShareLeft(const Milestone& now, const Milestone& best) const {
    const bool gap_decides =
        std::max(now.error, best.error) <= kFineError &&
        std::max(now.duality_gap, best.duality_gap) > HarmlessGap();
    return gap_decides ? now.duality_gap / best.duality_gap
                       : now.error / best.error;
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
