// Algorithm 1 of Fersztand and Sun: the proximal bundle method.

#include <algorithm>

#include "core/method/method.h"
#include "core/method/rho_schedule.h"
#include "core/tuning.h"

namespace proxbundle::core {
namespace {

class Classic final : public BundleMethod {
 public:
  Classic(const Problem& problem, const Options& options)
      : problem_(problem),
        beta_(options.beta.value_or(tuning::kBeta)),
        schedule_(options) {}

  void Start(const Evaluation& first, const LowerModel& model) override {
    x_ = first.point;
    f_x_ = first.value;
    schedule_.Start(FirstRho(first, model.objective()));
  }

  Trial Propose(LowerModel& model) override {
    return model.Prox(x_, proximity());
  }

  Decision Decide(const Evaluation& y, const Forecast& forecast) override {
    // Later cuts can raise an inexact oracle's value at the center.
    f_x_ = std::max(f_x_, forecast.at_center);
    const Decision test = {.left = beta_ * (f_x_ - forecast.predicted),
                           .right = f_x_ - y.value};
    if (test.serious()) {
      schedule_.AfterSeriousStep(y, forecast, x_);
      x_ = y.point;
      f_x_ = y.value;
    } else {
      schedule_.AfterNullStep();
      if (y.outside_domain) schedule_.BackOff();
    }
    return test;
  }

  const VectorXd& center() const override { return x_; }
  Proximity proximity() const override { return {.rho = schedule_.rho()}; }
  BundleLimits bundle_limits() const override {
    return PaperBundleLimits(problem_);
  }

  void Grow(int count) override { Extend(x_, count); }

  void Persist(Archive& archive) override {
    archive.Field("classic.x", x_, problem_.dimension);
    archive.Field("classic.f_x", f_x_);
    schedule_.Persist(archive);
  }

 private:
  const Problem& problem_;
  const double beta_;
  RhoSchedule schedule_;
  VectorXd x_;
  double f_x_ = 0.0;
};

}  // namespace

std::unique_ptr<BundleMethod> MakeClassic(const Problem& problem,
                                          const Options& options) {
  return std::make_unique<Classic>(problem, options);
}

}  // namespace proxbundle::core
