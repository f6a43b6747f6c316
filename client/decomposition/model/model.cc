#include "client/decomposition/model/model.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace proxbundle::lagrangian {
namespace {

double RelativeMiss(double value, double lower, double upper) {
  if (!std::isfinite(value)) return kNoBound;
  if (value < lower) return (lower - value) / std::max(1.0, std::abs(lower));
  if (value > upper) return (value - upper) / std::max(1.0, std::abs(upper));
  return 0;
}

}  // namespace

double Dot(std::span<const double> left, std::span<const double> right) {
  return std::inner_product(left.begin(), left.end(), right.begin(), 0.0);
}

Column WithIntegerBounds(Column column) {
  if (column.integer) {
    column.lower = std::ceil(column.lower - 1e-9);
    column.upper = std::floor(column.upper + 1e-9);
  }
  return column;
}

std::vector<double> CostsToMinimize(const Model& model) {
  std::vector<double> costs;
  costs.reserve(model.columns.size());
  for (const Column& column : model.columns) {
    costs.push_back(model.maximize ? -column.cost : column.cost);
  }
  return costs;
}

double Objective(const Model& model, std::span<const double> solution) {
  const double value = Dot(CostsToMinimize(model), solution);
  return model.constant + (model.maximize ? -value : value);
}

double Violation(const Model& model, std::span<const double> solution) {
  double worst = 0;
  for (int j = 0; j < model.columns.size(); ++j) {
    const Column& column = model.columns[j];
    const double value = solution[j];
    worst = std::max(worst, RelativeMiss(value, column.lower, column.upper));
    if (column.integer) {
      worst = std::max(worst, std::abs(value - std::round(value)));
    }
  }
  for (const Row& row : model.rows) {
    double activity = 0;
    for (const Term& term : row.terms) {
      activity += term.value * solution[term.column];
    }
    worst = std::max(worst, RelativeMiss(activity, row.lower, row.upper));
  }
  return worst;
}

std::vector<double> Signature(const Model& model) {
  std::vector<double> numbers;
  const auto add = [&numbers](auto... values) {
    // Adding zero makes -0 plain 0.
    (numbers.push_back(values + 0.0), ...);
  };
  add(model.maximize, model.columns.size(), model.rows.size());
  for (const Column& column : model.columns) {
    add(column.cost, column.lower, column.upper, column.integer);
  }
  for (const Row& row : model.rows) {
    add(row.lower, row.upper, row.terms.size());
    for (const Term& term : row.terms) add(term.column, term.value);
  }
  return numbers;
}

void AddElasticColumns(int rows, double penalty, Model& model) {
  for (int i = 0; i < rows; ++i) {
    Row& row = model.rows[i];
    for (const double direction : {1.0, -1.0}) {
      if (std::isinf(direction > 0 ? row.lower : row.upper)) continue;
      row.terms.push_back({static_cast<int>(model.columns.size()), direction});
      model.columns.push_back({.cost = model.maximize ? -penalty : penalty});
    }
  }
}

}  // namespace proxbundle::lagrangian
