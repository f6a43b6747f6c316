#include "core/method/balance.h"

#include <cmath>
#include <utility>
#include <vector>

#include "core/tuning.h"

namespace proxbundle::core {
namespace {

// A row's variables, each with the logarithm of its entry's size.
using LogRow = std::vector<std::pair<int, double>>;

// That of a constraint or a feasibility cut.
struct Normal {
  Slope slope;
  // Entries up to this size are noise.
  double negligible = 0.0;
};

std::vector<Normal> NormalsOf(const Objective& objective,
                              const Bundle& bundle) {
  std::vector<Normal> normals;
  for (const LinearRow& row : objective.rows())
    normals.push_back({row.slope()});
  for (int k = 0; k < bundle.components(); ++k) {
    for (const Entry& entry : bundle.of(k)) {
      if (entry.cut->feasibility)
        normals.push_back(
            {entry.slope, tuning::kNegligibleEntry * entry.steepness});
    }
  }
  return normals;
}

std::vector<LogRow> LogRowsOf(const std::vector<Normal>& normals) {
  std::vector<LogRow> rows;
  for (const Normal& normal : normals) {
    LogRow row;
    ForEachEntry(normal.slope, [&](int j, double value) {
      if (std::abs(value) > normal.negligible)
        row.emplace_back(j, std::log(std::abs(value)));
    });
    if (row.size() > 1) rows.push_back(std::move(row));
  }
  return rows;
}

}  // namespace

std::optional<Metric> BalancedMetric(const Objective& objective,
                                     const Bundle& bundle, int dimension) {
  const std::vector<LogRow> rows = LogRowsOf(NormalsOf(objective, bundle));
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

std::optional<Metric> SpreadingMetric(const Objective& objective,
                                      const Bundle& bundle,
                                      const VectorXd& weights) {
  const std::vector<Normal> normals = NormalsOf(objective, bundle);
  const double n = weights.size();
  const double count = normals.size();
  if (count < 2 || n * count * std::min(n, count) > tuning::kMostSpreadingWork)
    return std::nullopt;
  MatrixXd units = MatrixXd::Zero(weights.size(), std::ssize(normals));
  for (int i = 0; i < units.cols(); ++i)
    AddTo(normals[i].slope, 1.0, units.col(i).data());
  units.array().colwise() *= weights.array().sqrt();
  for (auto unit : units.colwise()) unit.normalize();
  const PrincipalAxes axes = FindPrincipalAxes(std::move(units));
  if (axes.lengths.size() == 0) return std::nullopt;
  const double longest = axes.lengths[0];
  const int rank =
      (axes.lengths.array() > longest / tuning::kLargestCondition).count();
  if (rank == 0 || longest < tuning::kPoorCondition * axes.lengths[rank - 1])
    return std::nullopt;
  const double softest = axes.lengths[rank - 1];
  return MetricOfAxes(weights, 0.0, softest, axes).Scaled(1.0 / softest);
}

}  // namespace proxbundle::core
