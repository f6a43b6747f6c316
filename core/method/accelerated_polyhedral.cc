// Algorithm 5 of Fersztand and Sun. The linear and quadratic terms are its g. A
// smooth component is modelled from below, and the test covers its error too.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/method/method.h"
#include "core/method/momentum.h"
#include "core/method/rho_schedule.h"
#include "core/method/smoothness.h"
#include "core/tuning.h"

namespace proxbundle::core {
namespace {

class AcceleratedPolyhedral final : public BundleMethod {
 public:
  AcceleratedPolyhedral(const Problem& problem, const Options& options)
      : problem_(problem),
        given_budget_(options.error_budget),
        schedule_(options),
        smoothness_(problem) {}

  void Start(const Evaluation& first, const LowerModel& model) override {
    momentum_.Restart(first.point);
    first_value_ = first.value;
    schedule_.Start(FirstRho(first, model.objective()));
  }

  Trial Propose(LowerModel& model) override {
    return model.Prox(momentum_.x, {.rho = schedule_.rho(),
                                    .smoothness = &smoothness_.each()});
  }

  Decision Decide(const Evaluation& y, const Forecast& forecast) override {
    decrease_ = std::max(decrease_, first_value_ - y.value);
    const double budget =
        given_budget_.value_or(tuning::kBudgetPerDecrease * decrease_);
    const double rho = forecast.rho;
    const double epsilon = std::sqrt(6.0 * budget / rho) /
                           (std::numbers::pi * (j_ + 2.0) * (j_ + 2.0));
    // The paper's threshold soon falls below the rounding error in f.
    const Decision test = {
        .left = y.value - forecast.predicted + forecast.duality_gap,
        .right = std::max(rho * epsilon * epsilon / 2.0,
                          tuning::kTestableNoises * forecast.noise)};
    if (test.serious()) {
      schedule_.AfterSeriousStep(y, forecast, momentum_.x);
      momentum_.Advance(y.point);
      ++j_;
    } else {
      schedule_.AfterNullStep();
    }
    return test;
  }

  std::optional<std::string> Inspect(const std::vector<Reply>& replies,
                                     const Bundle& bundle) override {
    return smoothness_.Inspect(replies, bundle);
  }

  const VectorXd& center() const override { return momentum_.x; }
  Proximity proximity() const override { return {.rho = schedule_.rho()}; }
  BundleLimits bundle_limits() const override {
    return PaperBundleLimits(problem_);
  }

  void Grow(int count) override { momentum_.Grow(count); }

  void Persist(Archive& archive) override {
    momentum_.Persist(archive, problem_.dimension);
    archive.Field("accelerated_polyhedral.j", j_);
    archive.Field("accelerated_polyhedral.first_value", first_value_);
    archive.Field("accelerated_polyhedral.decrease", decrease_);
    schedule_.Persist(archive);
  }

 private:
  const Problem& problem_;
  const std::optional<double> given_budget_;
  RhoSchedule schedule_;
  Smoothness smoothness_;
  Momentum momentum_;
  int64_t j_ = 0;
  double first_value_ = 0.0;
  double decrease_ = 0.0;
};

}  // namespace

std::unique_ptr<BundleMethod> MakeAcceleratedPolyhedral(
    const Problem& problem, const Options& options) {
  return std::make_unique<AcceleratedPolyhedral>(problem, options);
}

}  // namespace proxbundle::core
