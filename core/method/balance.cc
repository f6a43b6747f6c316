#include "core/method/balance.h"

#include <cmath>
#include <utility>
#include <vector>

#include "core/tuning.h"

namespace proxbundle::core {
namespace {

// A row's variables, each with the logarithm of its entry's size.
using LogRow = std::vector<std::pair<int, double>>;

std::vector<LogRow> LogRowsOf(const Objective& objective,
                              const Bundle& bundle) {
  std::vector<LogRow> rows;
  const auto add = [&](const Slope& slope, double negligible) {
    LogRow row;
    ForEachEntry(slope, [&](int j, double value) {
      if (std::abs(value) > negligible)
        row.emplace_back(j, std::log(std::abs(value)));
    });
    if (row.size() > 1) rows.push_back(std::move(row));
  };
  for (const LinearRow& row : objective.rows()) add(row.slope(), 0.0);
  for (int k = 0; k < bundle.components(); ++k) {
    for (const Entry& entry : bundle.of(k)) {
      if (entry.cut->feasibility)
        add(entry.slope, tuning::kNegligibleEntry * entry.steepness);
    }
  }
  return rows;
}

}  // namespace

std::optional<Metric> BalancedMetric(const Objective& objective,
                                     const Bundle& bundle, int dimension) {
  const std::vector<LogRow> rows = LogRowsOf(objective, bundle);
  if (rows.empty()) return std::nullopt;
  Eigen::ArrayXd sizes = Eigen::ArrayXd::Zero(dimension);
  Eigen::ArrayXd counts = sizes;
  for (int pass = 0; pass < tuning::kEquilibrationPasses; ++pass) {
    Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(dimension);
    counts.setZero();
    for (const LogRow& row : rows) {
      double mean = 0.0;
      for (const auto& [j, size] : row) mean += (size - sizes[j]) / row.size();
      for (const auto& [j, size] : row) {
        sums[j] += size - mean;
        ++counts[j];
      }
    }
    sizes = sums / counts.max(1.0);
  }
  sizes = (counts > 0.0).select(sizes - sizes.minCoeff(), 0.0);
  if (sizes.maxCoeff() < std::log(tuning::kUnbalancedUnits))
    return std::nullopt;
  const double most = -std::log(tuning::kSmallestRho);
  return Metric((-(2.0 * sizes).min(most)).exp(), MatrixXd(dimension, 0));
}

}  // namespace proxbundle::core
