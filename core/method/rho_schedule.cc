#include "core/method/rho_schedule.h"

#include <algorithm>
#include <vector>

#include "core/tuning.h"

namespace proxbundle::core {
namespace {

// The median distance between the bounds of the variables that are not fixed.
double UsualWidth(const Objective& objective) {
  std::vector<double> widths;
  for (const double width : objective.upper() - objective.lower()) {
    if (width > 0.0) widths.push_back(width);
  }
  if (widths.empty()) return kInfinity;
  const auto middle = widths.begin() + std::ssize(widths) / 2;
  std::ranges::nth_element(widths, middle);
  return *middle;
}

}  // namespace

double FirstRho(const Evaluation& first, const Objective& objective) {
  const double slope = first.gradient.lpNorm<Eigen::Infinity>();
  const double length =
      std::min(std::max(1.0, first.point.lpNorm<Eigen::Infinity>()),
               UsualWidth(objective));
  return slope > 0.0 ? slope / length : 1.0;
}

BundleLimits PaperBundleLimits(const Problem& problem) {
  const int components = std::ssize(problem.components);
  return {.max_cuts = std::max(tuning::kPaperCutsPerComponent,
                               tuning::kPaperCuts / components)};
}

void RhoSchedule::Start(double default_rho) {
  rho_ = options_.rho.value_or(
      std::max(default_rho, options_.min_rho.value_or(0.0)));
  min_rho_ = options_.min_rho.value_or(options_.rho_decay
                                           ? tuning::kScheduleFloor * rho_
                                           : tuning::kSmallestRho);
}

void RhoSchedule::AfterSeriousStep(const Evaluation& evaluation,
                                   const Forecast& forecast,
                                   const VectorXd& center) {
  double decay = options_.rho_decay.value_or(1.0);
  if (is_free() && first_try_ &&
      evaluation.value - forecast.predicted <
          tuning::kSmallModelError * rho_ *
              (evaluation.point - center).squaredNorm()) {
    decay = 0.5;
  }
  rho_ = std::max(std::min(rho_, min_rho_), decay * rho_);
  first_try_ = true;
}

void RhoSchedule::BackOff() {
  if (is_free())
    rho_ = std::min(tuning::kBackOff * rho_, 1.0 / tuning::kSmallestRho);
}

void RhoSchedule::Persist(Archive& archive) {
  archive.Field("schedule.rho", rho_);
  archive.Field("schedule.min_rho", min_rho_);
  archive.Field("schedule.first_try", first_try_);
  archive.Require(rho_ > 0.0, "schedule.rho");
}

}  // namespace proxbundle::core
