#include "client/decomposition/search/incumbent.h"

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

bool Incumbent::IsOptimal(std::optional<double> bound, double tolerance) const {
  if (!value_ || !bound) return false;
  const double room = model_.maximize ? *bound - *value_ : *value_ - *bound;
  const double size = 1 + std::abs(*value_);
  return room <= tolerance * size ||
         (whole_objective_ && room + 1e-9 * size < 1);
}

}  // namespace proxbundle::lagrangian
