// The default method.

#include <algorithm>
#include <cmath>

#include "core/method/method.h"
#include "core/method/rho_schedule.h"

namespace proxbundle::core {
namespace {

class Auto final : public BundleMethod {
 public:
  Auto(const Problem& problem, const Options& options)
      : problem_(problem), given_rho_(options.rho) {}

  void Start(const Evaluation& first, const LowerModel& /*model*/) override {
    center_ = first.point;
    value_ = first.value;
    rho_ = given_rho_.value_or(FirstRho(first));
  }

  Trial Propose(LowerModel& model) override {
    Trial trial = model.Prox(center_, proximity());
    for (int i = 0; i < 3 && trial.status == MasterStatus::kSolved &&
                    value_ - trial.predicted < 1e3 * trial.noise;
         ++i) {
      trial = model.Prox(center_, {.rho = trial.rho / 10.0});
    }
    return trial;
  }

  Decision Decide(const Evaluation& y, const Forecast& forecast,
                  const LowerModel& /*model*/) override {
    value_ = std::max(value_, forecast.at_center);
    const double promised = value_ - forecast.predicted;
    const Decision test = {.left = 0.01 * promised,
                           .right = value_ - y.value - y.unseen_error};
    const double ratio = test.right / promised;
    if (test.serious()) {
      if (ratio > 0.5) rho_ *= std::max(0.1, 2.0 * (1.0 - ratio));
      center_ = y.point;
      value_ = y.value;
    } else if (ratio < -3.0 && y.value < kInfinity) {
      rho_ *= 1.2;
    }
    return test;
  }

  const VectorXd& center() const override { return center_; }
  Proximity proximity() const override { return {.rho = rho_}; }
  BundleLimits bundle_limits() const override { return {.max_idle = 50}; }

  void Grow(int count) override { Extend(center_, count); }

  void Persist(Archive& archive) override {
    archive.Field("auto.center", center_, problem_.dimension);
    archive.Field("auto.value", value_);
    archive.Field("auto.rho", rho_);
  }

 private:
  const Problem& problem_;
  const std::optional<double> given_rho_;
  VectorXd center_;
  double value_ = 0.0;
  double rho_ = 1.0;
};

}  // namespace

std::unique_ptr<BundleMethod> MakeAuto(const Problem& problem,
                                       const Options& options) {
  return std::make_unique<Auto>(problem, options);
}

}  // namespace proxbundle::core
