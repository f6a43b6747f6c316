#include "client/decomposition/subsolvers/weak_duality.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace proxbundle::lagrangian {
namespace {

// The share of its terms' sizes below which a sum has cancelled.
constexpr double kCancelled = 1e-10;
// The share of its terms' sizes by which a bound is in doubt.
constexpr double kBoundRounding = 1e-14;

}  // namespace

DualBound BoundFromDuals(const Model& model, std::span<const double> costs,
                         std::span<const double> duals, double flat) {
  std::vector<long double> reduced(costs.begin(), costs.end());
  std::vector<double> sizes(costs.size());
  long double value = 0;
  double size = 0;
  const auto add = [&](long double term) {
    value += term;
    size += std::abs(term);
  };
  for (int i = 0; i < model.rows.size(); ++i) {
    const Row& row = model.rows[i];
    const long double dual = duals[i];
    const double side = dual > 0 ? row.lower : row.upper;
    if (dual == 0 || std::isinf(side)) continue;
    add(dual * side);
    for (const Term& term : row.terms) {
      reduced[term.column] -= dual * term.value;
      sizes[term.column] += std::abs(dual * term.value);
    }
  }
  for (int j = 0; j < costs.size(); ++j) {
    const Column& column = model.columns[j];
    const bool rounding = std::abs(reduced[j]) <= kCancelled * sizes[j] + flat;
    const double best = reduced[j] > 0 ? column.lower : column.upper;
    const double near_zero = std::clamp(0.0, column.lower, column.upper);
    add(reduced[j] * (rounding ? near_zero : best));
  }
  if (!std::isfinite(value)) return {};
  return {static_cast<double>(value), kBoundRounding * size};
}

bool ProvesInfeasible(const Model& model, std::span<const double> duals) {
  const double largest = LargestMagnitude(duals);
  const std::vector<double> no_costs(model.columns.size());
  // Noise in one dual can give an unbounded column a reduced cost.
  for (const double noise : {0.0, 1e-12 * largest}) {
    std::vector<double> cleaned(duals.begin(), duals.end());
    for (double& dual : cleaned) dual = std::abs(dual) > noise ? dual : 0;
    const DualBound bound =
        BoundFromDuals(model, no_costs, cleaned, /*flat=*/0);
    if (bound.value > bound.rounding + 1e-9 * largest) return true;
  }
  return false;
}

bool IsRay(const Model& model, std::span<const double> ray) {
  const auto stops = [](const auto& bounded, double rate, double noise) {
    return (rate > noise && std::isfinite(bounded.upper)) ||
           (rate < -noise && std::isfinite(bounded.lower));
  };
  for (int j = 0; j < ray.size(); ++j) {
    if (stops(model.columns[j], ray[j], 0)) return false;
  }
  return std::ranges::none_of(model.rows, [&](const Row& row) {
    double rate = 0;
    double size = 0;
    for (const Term& term : row.terms) {
      rate += term.value * ray[term.column];
      size += std::abs(term.value * ray[term.column]);
    }
    return stops(row, rate, kCancelled * size);
  });
}

}  // namespace proxbundle::lagrangian
