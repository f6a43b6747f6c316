// Algorithm 3 of Fersztand and Sun, in the composite form of their remark: the
// linear and quadratic terms are its g.

#include <cmath>

#include "core/method/method.h"
#include "core/method/momentum.h"
#include "core/method/rho_schedule.h"
#include "core/method/smoothness.h"
#include "core/tuning.h"

namespace proxbundle::core {
namespace {

class AcceleratedSmooth final : public BundleMethod {
 public:
  AcceleratedSmooth(const Problem& problem, const Options& options)
      : problem_(problem), schedule_(options), smoothness_(problem) {}

  void Start(const Evaluation& first, const LowerModel& model) override {
    momentum_.Restart(first.point);
    previous_y_ = first.point;
    l_g_ = model.objective().QuadraticSmoothness();
    const double first_rho = FirstRho(first, model.objective());
    smoothness_.Guess(tuning::kFirstSmoothness * first_rho);
    schedule_.Start(DefaultRho(first_rho));
  }

  Trial Propose(LowerModel& model) override {
    return model.Prox(momentum_.x, {.rho = schedule_.rho(),
                                    .smoothness = &smoothness_.each()});
  }

  Decision Decide(const Evaluation& y, const Forecast& forecast) override {
    const double rho = forecast.rho;
    const double l_f = smoothness_.each().sum();
    const double c =
        2.0 * l_f / rho * (std::sqrt(2.0 * (l_f + l_g_) / rho) + 1.0);
    Decision test = {.left = c * (y.point - previous_y_).norm(),
                     .right = (momentum_.x - y.point).norm()};
    if (y.value == kInfinity) test.left = kInfinity;
    if (test.serious()) {
      schedule_.AfterSeriousStep(y, forecast, momentum_.x);
      momentum_.Advance(momentum_.x - y.gradient / rho);
    } else {
      schedule_.AfterNullStep();
    }
    previous_y_ = y.point;
    return test;
  }

  std::optional<std::string> Inspect(const std::vector<Reply>& replies,
                                     const Bundle& bundle) override {
    const double before = smoothness_.each().sum();
    std::optional<std::string> message = smoothness_.Inspect(replies, bundle);
    const double after = smoothness_.each().sum();
    // The guarantee starts anew with each new estimate of L.
    if (after > before) momentum_.Restart(momentum_.zeta);
    return message;
  }

  const VectorXd* Unevaluated() const override {
    return momentum_.t > 1.0 ? &momentum_.zeta : nullptr;
  }

  const VectorXd& center() const override { return momentum_.x; }
  Proximity proximity() const override { return {.rho = schedule_.rho()}; }
  BundleLimits bundle_limits() const override {
    return PaperBundleLimits(problem_);
  }

  void Grow(int count) override {
    momentum_.Grow(count);
    Extend(previous_y_, count);
  }

  void Persist(Archive& archive) override {
    momentum_.Persist(archive, problem_.dimension);
    archive.Field("accelerated_smooth.y", previous_y_, problem_.dimension);
    archive.Field("accelerated_smooth.l_g", l_g_);
    schedule_.Persist(archive);
    smoothness_.Persist(archive);
  }

 private:
  // rho = L makes C about 5, so that null steps are few.
  double DefaultRho(double first_rho) const {
    for (const Component& component : problem_.components) {
      if (!component.smoothness) return first_rho;
    }
    return smoothness_.each().sum();
  }

  const Problem& problem_;
  RhoSchedule schedule_;
  Smoothness smoothness_;
  Momentum momentum_;
  VectorXd previous_y_;
  double l_g_ = 0.0;
};

}  // namespace

std::unique_ptr<BundleMethod> MakeAcceleratedSmooth(const Problem& problem,
                                                    const Options& options) {
  return std::make_unique<AcceleratedSmooth>(problem, options);
}

}  // namespace proxbundle::core
