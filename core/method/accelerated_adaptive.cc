// The accelerated methods of Fersztand and Sun when no parameter is given:
// their Algorithms 2 and 4 as one scheme, with a free rho and the weakest test
// that keeps the guarantee. The form with weights is that of Monteiro and
// Svaiter.
//
// Each serious step adds a minorant of f, with a weight a, to the function
//
//   psi(u) = |u - x_0|^2 / 2 + the sum of a * minorant(u),
//
// which is least at v. With A the sum of the weights and zeta the best point, a
// step is serious if min psi >= A f(zeta) still holds after it. That gives
//
//   f(zeta) - f* <= |x_0 - x*|^2 / 2A.
//
// Since rho a^2 = A + a, sqrt(A) grows by at least 1 / (2 sqrt(rho)) a step.
// For a fixed rho the bound is therefore the paper's 2 rho |x_0 - x*|^2 / (j +
// 1)^2.

#include <algorithm>
#include <cmath>

#include "core/method/method.h"
#include "core/method/rho_control.h"
#include "core/method/rho_schedule.h"
#include "core/method/smoothness.h"
#include "core/tuning.h"

namespace proxbundle::core {
namespace {

class AcceleratedAdaptive final : public BundleMethod {
 public:
  explicit AcceleratedAdaptive(const Problem& problem)
      : problem_(problem), smoothness_(problem) {}

  void Start(const Evaluation& first, const LowerModel& model) override {
    x_ = v_ = zeta_ = first.point;
    f_zeta_ = first.value;
    control_.Start(FirstRho(first, model.objective()));
  }

  Trial Propose(LowerModel& model) override {
    Trial trial = Step(model);
    if (trial.status != MasterStatus::kSolved) return trial;
    const bool raised = trial.rho > control_.rho();
    if (raised) control_.Override(trial.rho);
    if (raised || control_.Steer(trial.predicted)) {
      PlaceCenter();
      trial = Step(model);
    }
    for (int i = 0; i < tuning::kMostLengthenings && IsTooShort(trial, model);
         ++i) {
      control_.Override(control_.rho() / tuning::kLargestJump);
      PlaceCenter();
      trial = Step(model);
    }
    control_.Commit(trial.predicted,
                    std::max(f_zeta_ - trial.predicted,
                             trial.rho * (trial.point - x_).squaredNorm()));
    return trial;
  }

  Decision Decide(const Evaluation& y, const Forecast& forecast) override {
    if (y.value == kInfinity) {
      if (y.outside_domain) {
        control_.Override(tuning::kBackOff * forecast.rho);
        // v may be outside too, and no cut would ever bring it back.
        Restart();
      }
      PlaceCenter();
      return {.left = kInfinity};
    }
    const double rho = forecast.rho;
    const double promised = f_zeta_ - forecast.predicted;
    if (promised > tuning::kTestableNoises * forecast.noise &&
        promised < kInfinity) {
      const double cut_error =
          f_zeta_ - y.value - y.gradient.dot(zeta_ - y.point);
      control_.AfterRound(
          (f_zeta_ - y.value) / promised, cut_error / promised,
          [&] { return rho * (y.point - x_).squaredNorm() / promised; });
    }
    if (y.value < f_zeta_) {
      if (weight_ > 0.0) surplus_ += weight_ * (f_zeta_ - y.value);
      zeta_ = y.point;
      f_zeta_ = y.value;
    }

    // Algorithm 4 takes the model's tangent at y, and Algorithm 2 the new cut.
    // This is the mixture whose own proximal value is highest.
    const double model_value = forecast.predicted - forecast.duality_gap;
    const double error = y.value - model_value;
    VectorXd slope = rho * (x_ - y.point);
    const double bend = (y.gradient - slope).squaredNorm();
    const double share =
        bend > 0.0 ? std::clamp(rho * error / bend, 0.0, 1.0) : 0.0;
    slope += share * (y.gradient - slope);
    const double at_v = model_value + share * error + slope.dot(v_ - y.point);

    // The right side is min psi / A - f(zeta) after the step.
    const double a = NextWeight(rho);
    const double surplus =
        surplus_ + a * (at_v - f_zeta_) - a * a * slope.squaredNorm() / 2.0;
    const Decision test = {.left = -tuning::kTestableNoises * forecast.noise,
                           .right = surplus / (weight_ + a)};
    if (test.serious()) {
      v_ -= a * slope;
      weight_ += a;
      surplus_ = std::max(0.0, surplus);
    }
    PlaceCenter();
    return test;
  }

  std::optional<std::string> Inspect(const std::vector<Reply>& replies,
                                     const Bundle& bundle) override {
    return smoothness_.Inspect(replies, bundle);
  }

  const VectorXd& center() const override { return x_; }
  Proximity proximity() const override { return {.rho = control_.rho()}; }
  BundleLimits bundle_limits() const override {
    return PaperBundleLimits(problem_);
  }
  bool steers_rho() const override { return true; }

  void Grow(int count) override {
    // The minorants say nothing of the new variables.
    Extend(zeta_, count);
    Restart();
  }

  void Persist(Archive& archive) override {
    const int n = problem_.dimension;
    archive.Field("momentum.x", x_, n);
    if (archive.version() < 2) return StartFromListing(archive);
    archive.Field("momentum.zeta", zeta_, n);
    archive.Field("momentum.v", v_, n);
    archive.Field("momentum.f_zeta", f_zeta_);
    archive.Field("momentum.weight", weight_);
    archive.Field("momentum.surplus", surplus_);
    archive.Require(weight_ >= 0.0 && weight_ < kInfinity, "momentum.weight");
    control_.Persist(archive);
  }

 private:
  // Version 1 ran Algorithm 3 or 5. The guarantee starts anew at its center.
  void StartFromListing(Archive& archive) {
    double rho = 1.0;
    archive.Field("schedule.rho", rho);
    control_.Override(rho);
    v_ = zeta_ = x_;
  }

  // The guarantee starts anew at the best point.
  void Restart() {
    x_ = v_ = zeta_;
    weight_ = surplus_ = 0.0;
  }

  // The a with rho a^2 = A + a.
  double NextWeight(double rho) const {
    return (1.0 + std::sqrt(1.0 + 4.0 * rho * weight_)) / (2.0 * rho);
  }

  void PlaceCenter() {
    const double a = NextWeight(control_.rho());
    x_ = zeta_ + a / (weight_ + a) * (v_ - zeta_);
  }

  // Whether rounding hides the step's gain, though not its slope.
  bool IsTooShort(const Trial& trial, const LowerModel& model) const {
    return trial.status == MasterStatus::kSolved &&
           trial.rho * (trial.point - x_).squaredNorm() <=
               tuning::kTestableNoises * trial.noise &&
           !model.SlopeIsRounding(trial);
  }

  // Only a declared L gives a smooth model that is sure to lie below f.
  Trial Step(LowerModel& model) const {
    return model.Prox(
        x_, {.rho = control_.rho(), .smoothness = &smoothness_.each()});
  }

  const Problem& problem_;
  Smoothness smoothness_;
  RhoControl control_;
  VectorXd x_;
  VectorXd v_;
  VectorXd zeta_;
  double f_zeta_ = kInfinity;
  // A, and min psi - A f(zeta).
  double weight_ = 0.0;
  double surplus_ = 0.0;
};

}  // namespace

std::unique_ptr<BundleMethod> MakeAcceleratedAdaptive(const Problem& problem) {
  return std::make_unique<AcceleratedAdaptive>(problem);
}

}  // namespace proxbundle::core
