#include "client/decomposition/search/incumbent.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace proxbundle::lagrangian {
namespace {

// The greatest common divisor of the costs, if they are short decimals and only
// integer columns have any.
double ObjectiveStep(const Model& model) {
  for (double scale = 1; scale <= 1e4; scale *= 10) {
    double divisor = 0;
    const bool whole =
        std::ranges::all_of(model.columns, [&](const Column& column) {
          double cost = std::abs(std::round(scale * column.cost));
          if (column.cost == 0) return true;
          if (!column.integer || cost / scale != std::abs(column.cost) ||
              (scale > 1 && cost > 1e15)) {
            return false;
          }
          while (cost > 0)
            divisor = std::exchange(cost, std::fmod(divisor, cost));
          return true;
        });
    if (whole) return std::max(divisor, 1.0) / scale;
  }
  return 0;
}

}  // namespace

Incumbent::Incumbent(const Model& model)
    : model_(model), step_(ObjectiveStep(model)) {}

bool Incumbent::Offer(std::vector<double> point) {
  for (int j = 0; j < point.size(); ++j) {
    if (model_.columns[j].integer) point[j] = std::round(point[j]) + 0.0;
  }
  const double value = Objective(model_, point);
  if (value_ && (model_.maximize ? value <= *value_ : value >= *value_)) {
    return false;
  }
  if (Violation(model_, point) > kFeasibilityTolerance) return false;
  value_ = value;
  solution_ = std::move(point);
  return true;
}

double Incumbent::RoundBound(double bound) const {
  if (step_ == 0 || std::isinf(bound)) return bound;
  const double sign = model_.maximize ? -1 : 1;
  // A bound that is a hair too good must not gain a whole step.
  const double doubt =
      1e-6 * step_ + 1e-8 * (std::abs(bound) + std::abs(model_.constant));
  const double steps =
      std::ceil((sign * (bound - model_.constant) - doubt) / step_);
  const double rounded = model_.constant + sign * steps * step_;
  return doubt < step_ || sign * rounded > sign * bound ? rounded : bound;
}

bool Incumbent::IsOptimal(std::optional<double> bound, double tolerance) const {
  if (!value_ || !bound) return false;
  const double room =
      (model_.maximize ? -1 : 1) * (*value_ - RoundBound(*bound));
  return room <= std::max(tolerance, 1e-12) * (1 + std::abs(*value_));
}

}  // namespace proxbundle::lagrangian
