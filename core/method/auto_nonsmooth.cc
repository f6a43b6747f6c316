// The default method, unless every component is smooth: cutting planes for each
// component, under a steered rho and a learned metric.

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/method/method.h"
#include "core/method/metric_learner.h"
#include "core/method/rho_control.h"
#include "core/method/rho_schedule.h"
#include "core/tuning.h"

namespace proxbundle::core {
namespace {

class AutoNonsmooth final : public BundleMethod {
 public:
  AutoNonsmooth(const Problem& problem, const Options& options,
                const VectorXd& usual_slopes)
      : problem_(problem), given_rho_(options.rho), learner_(usual_slopes) {}

  void Start(const Evaluation& first, const LowerModel& model) override {
    MoveTo(first);
    learner_.Start(problem_.dimension);
    control_.Start(given_rho_.value_or(FirstRho(first, model.objective())));
  }

  Trial Propose(LowerModel& model) override {
    Trial trial = Step(model);
    if (trial.status != MasterStatus::kSolved) return trial;
    const bool steered = control_.Steer(trial.predicted);
    const std::optional<double> rescaled = learner_.Update(trial, model);
    if (rescaled) control_.Rescale(*rescaled);
    if (steered || rescaled) {
      model.Discard(std::move(trial));
      trial = Step(model);
    }
    if (IsTestable(trial)) {
      untestable_rounds_ = 0;
      control_.Commit(trial.predicted, value_ - trial.predicted);
      return trial;
    }
    // Beside an inexact value, rounding is not what holds the run up.
    if (++untestable_rounds_ == tuning::kRoundsBeforeRefresh &&
        exact_value_ < kInfinity && DropFarCuts(center_, model.bundle())) {
      return Shorten(Step(model), model);
    }
    return Lengthen(std::move(trial), model);
  }

  Decision Decide(const Evaluation& y, const Forecast& forecast) override {
    const double promised =
        std::max(value_ - forecast.predicted, forecast.noise);
    Decision test = {.left = std::min(tuning::kSeriousShare * promised,
                                      tuning::kSeriousShareOfValue *
                                          (1.0 + std::abs(value_))),
                     .right = value_ - y.value - y.unseen_error};
    if (y.outside_domain) {
      control_.Override(tuning::kBackOff * control_.rho());
    } else if (forecast.partial) {
      // The domain limits the step, so an accurate model earns only the rest.
      if (test.right > tuning::kAccurateModel * promised)
        control_.Rescale(tuning::kShareAfterRefusal);
    } else if (promised > tuning::kTestableNoises * forecast.noise) {
      const double cut_error =
          value_ - y.value - y.gradient.dot(center_ - y.point);
      control_.AfterRound(test.right / promised, cut_error / promised, [&] {
        return forecast.rho *
               learner_.metric().SquaredLength(y.point - center_) / promised;
      });
    }
    if (y.value > exact_value_)
      test.right = std::min(test.right, exact_value_ - y.value);
    // A late feasibility cut can exclude the center, whose value may then be
    // one that no feasible point reaches.
    if (stranded_ && y.value < kInfinity) test.left = test.right;
    if (test.serious()) MoveTo(y);
    return test;
  }

  void Learn(const Evaluation& evaluation, const VectorXd& expected_slope,
             const LowerModel& model) override {
    learner_.Observe(evaluation, expected_slope, model);
  }

  bool Offer(const Evaluation& evaluation, const Forecast& forecast,
             const Metric* metric) override {
    MoveTo(evaluation);
    if (metric != nullptr) {
      control_.Override(forecast.rho * learner_.Adopt(*metric));
    }
    return true;
  }

  // The lowered cuts meet in a tiny region. Under the old rho the master
  // problem would be a degenerate linear program there, with no warm start.
  void AfterLowering(double depth, const Bundle& bundle) override {
    VectorXd slope = VectorXd::Zero(center_.size());
    for (int k = 0; k < bundle.components(); ++k) {
      if (const Entry* cut = bundle.Heaviest(k))
        AddTo(cut->slope, 1.0, slope.data());
    }
    const double length = learner_.metric().SlopeLength(slope);
    control_.Override(
        std::max(control_.rho(),
                 length * length / (tuning::kPromiseAfterLowering * depth)));
  }

  const VectorXd& center() const override { return center_; }

  Proximity proximity() const override {
    return {.rho = control_.rho(), .metric = &learner_.metric()};
  }

  BundleLimits bundle_limits() const override {
    return {.max_idle = tuning::kIdleRounds};
  }

  bool tolerates_stragglers() const override { return true; }

  bool steers_rho() const override { return true; }
  int64_t bytes() const override { return learner_.bytes(); }

  void Grow(int count) override {
    Extend(center_, count);
    learner_.Grow(count);
    control_.Override(control_.rho());
  }

  void Persist(Archive& archive) override {
    archive.Field("auto.value", value_);
    archive.Field("auto.center", center_, problem_.dimension);
    archive.Field("auto.untestable_rounds", untestable_rounds_);
    control_.Persist(archive);
    learner_.Persist(archive, problem_.dimension);
    if (archive.version() < 2) return;
    archive.Field("auto.exact_value", exact_value_);
    archive.Field("auto.stranded", stranded_);
  }

 private:
  void MoveTo(const Evaluation& evaluation) {
    center_ = evaluation.point;
    value_ = evaluation.value;
    exact_value_ = evaluation.exact ? value_ : kInfinity;
  }

  bool IsTestable(const Trial& trial) const {
    return value_ - trial.predicted > tuning::kTestableNoises * trial.noise;
  }

  Trial Step(LowerModel& model) {
    Proximity wanted = proximity();
    if (problem_.components.size() > 1) wanted.accuracy = tuning::kStepAccuracy;
    Trial trial = model.Prox(center_, wanted);
    if (trial.rho > control_.rho()) control_.Override(trial.rho);
    // Later cuts can raise an estimated value.
    value_ = std::max(value_, trial.at_center);
    stranded_ =
        trial.predicted > value_ + tuning::kTestableNoises * trial.noise &&
        model.Excludes(center_);
    return trial;
  }

  // Raises rho until the step promises little more than can be tested.
  Trial Shorten(const Trial& trial, LowerModel& model) {
    const double excess = (value_ - trial.predicted) /
                          (10.0 * tuning::kTestableNoises * trial.noise);
    control_.Override(control_.rho() * std::max(1.0, excess));
    return Step(model);
  }

  // Lowers rho, for as long as that lengthens the step.
  Trial Lengthen(Trial trial, LowerModel& model) {
    control_.Override(control_.rho());
    for (int i = 0; i < tuning::kMostLengthenings && !IsTestable(trial) &&
                    trial.status == MasterStatus::kSolved;
         ++i) {
      // Far along such a slope, values are wrong.
      if (model.SlopeIsRounding(trial)) break;
      const double length = (trial.point - center_).norm();
      const double predicted = trial.predicted;
      Proximity weaker = proximity();
      weaker.rho /= tuning::kLengtheningFactor;
      trial = model.Prox(center_, weaker);
      if (trial.status != MasterStatus::kSolved || trial.rho > weaker.rho)
        break;
      const double longer = (trial.point - center_).norm();
      // A master that rounding has defeated lengthens steps for no gain.
      const double least_gain =
          tuning::kInvisibleSlope * trial.minorant.terms * longer;
      if (longer < 2.0 * length || predicted - trial.predicted <= least_gain)
        break;
      control_.Override(weaker.rho);
    }
    return trial;
  }

  const Problem& problem_;
  const std::optional<double> given_rho_;

  VectorXd center_;
  double value_ = 0.0;
  // The center's value if the oracles gave it exactly, or else infinity.
  double exact_value_ = kInfinity;
  int untestable_rounds_ = 0;
  RhoControl control_;
  MetricLearner learner_;
  // Whether a late feasibility cut has excluded the center.
  bool stranded_ = false;
};

}  // namespace

std::unique_ptr<BundleMethod> MakeAutoNonsmooth(const Problem& problem,
                                                const Options& options,
                                                const VectorXd& usual_slopes) {
  return std::make_unique<AutoNonsmooth>(problem, options, usual_slopes);
}

}  // namespace proxbundle::core
