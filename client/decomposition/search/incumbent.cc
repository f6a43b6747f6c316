#include "client/decomposition/search/incumbent.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace proxbundle::lagrangian {

Incumbent::Incumbent(const Model& model) : model_(model) {
  for (const Column& column : model.columns) {
    whole_objective_ &=
        column.cost == (column.integer ? std::round(column.cost) : 0);
  }
}

bool Incumbent::Offer(std::vector<double> point) {
  for (int j = 0; j < point.size(); ++j) {
    if (model_.columns[j].integer) point[j] = std::round(point[j]) + 0.0;
  }
  if (Violation(model_, point) > kFeasibilityTolerance) return false;
  const double value = Objective(model_, point);
  if (value_ && (model_.maximize ? value <= *value_ : value >= *value_)) {
    return false;
  }
  value_ = value;
  solution_ = std::move(point);
  return true;
}

std::optional<double> Incumbent::Gap(std::optional<double> bound) const {
  if (!value_ || !bound) return std::nullopt;
  const double room = model_.maximize ? *bound - *value_ : *value_ - *bound;
  return std::max(0.0, room) / (1 + std::abs(*value_));
}

bool Incumbent::IsOptimal(std::optional<double> bound) const {
  const std::optional<double> gap = Gap(bound);
  if (!gap || !value_) return false;
  return *gap <= 1e-6 ||
         (whole_objective_ && (*gap + 1e-9) * (1 + std::abs(*value_)) < 1);
}

}  // namespace proxbundle::lagrangian
