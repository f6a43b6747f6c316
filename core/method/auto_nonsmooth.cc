// The default method, unless every component is smooth: cutting planes for each
// component, under a steered rho.

#include <algorithm>
#include <cmath>

#include "core/method/method.h"
#include "core/method/rho_control.h"
#include "core/method/rho_schedule.h"
#include "core/method/unit_scaling.h"

namespace proxbundle::core {
namespace {

// The share of the promised decrease that makes a step serious.
constexpr double kSeriousShare = 0.01;
constexpr double kIdleRounds = 200.0;
// A promise within this many rounding errors cannot be tested.
constexpr double kSmallestPromise = 1e3;
constexpr int kMostLengthenings = 3;
// If the run goes on this long without a promise to test, the rounding error in
// far cuts may be what holds it up. They are then fetched again from nearby.
constexpr int kRoundsBeforeRefresh = 6;

class AutoNonsmooth final : public BundleMethod {
 public:
  AutoNonsmooth(const Problem& problem, const Options& options,
                const Yardstick& yardstick)
      : problem_(problem), given_rho_(options.rho), yardstick_(yardstick) {}

  void Start(const Evaluation& first, const LowerModel& /*model*/) override {
    MoveTo(first);
    scaling_.Start(problem_.dimension);
    control_.Start(given_rho_.value_or(FirstRho(first)));
  }

  Trial Propose(LowerModel& model) override {
    Trial trial = Step(model);
    if (trial.status != MasterStatus::kSolved) return trial;
    const bool steered = control_.Steer(trial.predicted);
    const bool rescaled = scaling_.Update(trial, yardstick_);
    if (steered || rescaled) {
      trial = {};  // Its vectors would add to the peak memory.
      trial = Step(model);
    }
    if (IsTestable(trial)) {
      untestable_rounds_ = 0;
      control_.Commit(trial.predicted, value_ - trial.predicted);
      return trial;
    }
    if (++untestable_rounds_ == kRoundsBeforeRefresh &&
        DropFarCuts(center_, model.bundle())) {
      return Shorten(Step(model), model);
    }
    return Lengthen(std::move(trial), model);
  }

  Decision Decide(const Evaluation& y, const Forecast& forecast) override {
    const double promised =
        std::max(value_ - forecast.predicted, forecast.noise);
    Decision test = {.left = kSeriousShare * promised,
                     .right = value_ - y.value - y.unseen_error};
    if (promised > kSmallestPromise * forecast.noise) {
      control_.AfterRound(test.right / promised);
    }
    // A late feasibility cut can exclude the center, whose value may then be
    // one that no feasible point reaches.
    const bool stranded =
        forecast.predicted > value_ + kSmallestPromise * forecast.noise &&
        y.value < kInfinity;
    if (stranded) test.left = test.right;
    if (test.serious()) MoveTo(y);
    return test;
  }

  void Offer(const Evaluation& evaluation, const Forecast& forecast) override {
    MoveTo(evaluation);
    control_.Override(forecast.rho);
  }

  const VectorXd& center() const override { return center_; }

  Proximity proximity() const override {
    return {.rho = control_.rho(), .weights = &scaling_.weights()};
  }

  BundleLimits bundle_limits() const override {
    return {.max_idle = kIdleRounds};
  }

  bool tolerates_stragglers() const override { return true; }

  void Grow(int count) override {
    Extend(center_, count);
    scaling_.Grow(count);
    control_.Override(control_.rho());
  }

  void Persist(Archive& archive) override {
    archive.Field("auto.value", value_);
    archive.Field("auto.center", center_, problem_.dimension);
    archive.Field("auto.untestable_rounds", untestable_rounds_);
    control_.Persist(archive);
    scaling_.Persist(archive, problem_.dimension);
  }

 private:
  void MoveTo(const Evaluation& evaluation) {
    center_ = evaluation.point;
    value_ = evaluation.value;
  }

  bool IsTestable(const Trial& trial) const {
    return value_ - trial.predicted > kSmallestPromise * trial.noise;
  }

  Trial Step(LowerModel& model) {
    Trial trial = model.Prox(center_, proximity());
    if (trial.rho > control_.rho()) control_.Override(trial.rho);
    // Later cuts can raise an estimated value.
    value_ = std::max(value_, trial.at_center);
    return trial;
  }

  // Raises rho until the step promises little more than can be tested.
  Trial Shorten(const Trial& trial, LowerModel& model) {
    const double excess =
        (value_ - trial.predicted) / (10.0 * kSmallestPromise * trial.noise);
    control_.Override(control_.rho() * std::max(1.0, excess));
    return Step(model);
  }

  // Lowers rho, for as long as that lengthens the step.
  Trial Lengthen(Trial trial, LowerModel& model) {
    control_.Override(control_.rho());
    for (int i = 0; i < kMostLengthenings && !IsTestable(trial) &&
                    trial.status == MasterStatus::kSolved;
         ++i) {
      const double length = (trial.point - center_).norm();
      Proximity weaker = proximity();
      weaker.rho /= 4.0;
      trial = model.Prox(center_, weaker);
      if (trial.status != MasterStatus::kSolved || trial.rho > weaker.rho)
        break;
      const double longer = (trial.point - center_).norm();
      if (longer < 2.0 * length ||
          (longer == 0.0 && trial.minorant.slope.isZero(0.0)))
        break;
      control_.Override(weaker.rho);
    }
    return trial;
  }

  const Problem& problem_;
  const std::optional<double> given_rho_;
  const Yardstick& yardstick_;

  VectorXd center_;
  double value_ = 0.0;
  int untestable_rounds_ = 0;
  RhoControl control_;
  UnitScaling scaling_;
};

}  // namespace

std::unique_ptr<BundleMethod> MakeAutoNonsmooth(const Problem& problem,
                                                const Options& options,
                                                const Yardstick& yardstick) {
  return std::make_unique<AutoNonsmooth>(problem, options, yardstick);
}

}  // namespace proxbundle::core
