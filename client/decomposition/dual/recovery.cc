#include "client/decomposition/dual/recovery.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "client/decomposition/model/linking_model.h"
#include "client/decomposition/subsolvers/mip_solver.h"

namespace proxbundle::lagrangian {
namespace {

// The least of cost * x + penalty * (what the rows are missed by), which is
// convex and piecewise linear. The rows have no other term.
double BestAlone(const Column& column, double cost, double penalty,
                 const std::vector<const Row*>& rows) {
  // Far to the left, and by how much it rises where.
  double slope = cost;
  std::vector<std::pair<double, double>> kinks;
  for (const Row* row : rows) {
    const double value = row->terms[0].value;
    const auto [from, to] =
        std::minmax({row->lower / value, row->upper / value});
    const double rise = penalty * std::abs(value);
    if (std::isfinite(from)) slope -= rise;
    for (const double place : {from, to}) {
      if (std::isfinite(place)) kinks.emplace_back(place, rise);
    }
  }
  std::sort(kinks.begin(), kinks.end());
  double best = slope > 0 ? -kNoBound : kinks.empty() ? 0 : kinks[0].first;
  for (const auto& [place, rise] : kinks) {
    if (slope >= 0) break;
    best = place;
    slope += rise;
  }
  if (slope < 0) best = kNoBound;
  best = std::clamp(best, column.lower, column.upper);
  if (std::isfinite(best)) return best;
  const double nearest =
      kinks.empty() ? 0 : (best < 0 ? kinks.front() : kinks.back()).first;
  return std::clamp(nearest, column.lower, column.upper);
}

// Fixes each column that shares no row with another, and drops its rows. The
// simplex method would take a pivot for each, and a first-stage column has one
// for each scenario.
void FixLoneColumns(double penalty, Model& lp) {
  std::vector<std::vector<const Row*>> rows(lp.columns.size());
  std::vector<bool> alone(lp.columns.size(), true);
  for (const Row& row : lp.rows) {
    for (const Term& term : row.terms) {
      rows[term.column].push_back(&row);
      if (row.terms.size() > 1) alone[term.column] = false;
    }
  }
  const std::vector<double> costs = CostsToMinimize(lp);
  for (int j = 0; j < costs.size(); ++j) {
    Column& column = lp.columns[j];
    if (!alone[j]) continue;
    column.lower = column.upper = BestAlone(column, costs[j], penalty, rows[j]);
  }
  std::erase_if(lp.rows, [&](const Row& row) {
    return row.terms.empty() || alone[row.terms[0].column];
  });
}

std::vector<double> BestLinkingColumns(const Decomposition& decomposition,
                                       std::span<const double> multipliers,
                                       const std::vector<double>& activities) {
  Model lp = LinkingModel(decomposition);
  for (int i = 0; i < lp.rows.size(); ++i) {
    lp.rows[i].lower -= activities[i];
    lp.rows[i].upper -= activities[i];
  }
  // A penalty above the multipliers is exact.
  double penalty = 1;
  for (const double y : multipliers) {
    penalty = std::max(penalty, 10 * std::abs(y));
  }
  FixLoneColumns(penalty, lp);
  std::vector<double> values;
  values.reserve(lp.columns.size());
  for (const Column& column : lp.columns) {
    values.push_back(std::clamp(0.0, column.lower, column.upper));
  }
  if (lp.rows.empty()) return values;
  AddElasticColumns(lp.rows.size(), penalty, lp);
  const MipResult solved =
      MipSolver(lp).Minimize(CostsToMinimize(lp), {.rigor = Rigor::kHeuristic});
  if (!solved.solutions.empty()) {
    std::copy_n(solved.solutions[0].begin(), values.size(), values.begin());
  }
  return values;
}

}  // namespace

void CompletePrimal(const Decomposition& decomposition,
                    std::span<const double> multipliers, Result& result) {
  std::vector<double> activities(decomposition.rows.size());
  for (int k = 0; k < decomposition.blocks.size(); ++k) {
    const Block& block = decomposition.blocks[k];
    for (const LinkingEntry& entry : block.entries) {
      activities[entry.row] +=
          block.copies * entry.value * result.blocks[k][entry.column];
    }
  }
  if (!decomposition.columns.costs.empty()) {
    result.columns = BestLinkingColumns(decomposition, multipliers, activities);
  }
  for (const LinkingEntry& entry : decomposition.columns.entries) {
    activities[entry.row] += entry.value * result.columns[entry.column];
  }
  for (int i = 0; i < activities.size(); ++i) {
    const LinkingRow& row = decomposition.rows[i];
    result.residuals[row.name] =
        activities[i] - std::clamp(activities[i], row.lower, row.upper);
  }
}

}  // namespace proxbundle::lagrangian
