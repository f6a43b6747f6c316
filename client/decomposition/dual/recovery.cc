#include "client/decomposition/dual/recovery.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "client/decomposition/model/linking_model.h"
#include "client/decomposition/subsolvers/mip_solver.h"

namespace proxbundle::lagrangian {
namespace {

std::vector<double> BestLinkingColumns(const Decomposition& decomposition,
                                       std::span<const double> multipliers,
                                       const std::vector<double>& activities) {
  Model lp = LinkingModel(decomposition);
  std::vector<double> values;
  values.reserve(lp.columns.size());
  for (const Column& column : lp.columns) {
    values.push_back(std::clamp(0.0, column.lower, column.upper));
  }
  for (int i = 0; i < lp.rows.size(); ++i) {
    lp.rows[i].lower -= activities[i];
    lp.rows[i].upper -= activities[i];
  }
  std::erase_if(lp.rows, [](const Row& row) { return row.terms.empty(); });
  // A penalty above the multipliers is exact.
  double penalty = 1;
  for (const double y : multipliers) {
    penalty = std::max(penalty, 10 * std::abs(y));
  }
  AddElasticColumns(lp.rows.size(), penalty, lp);
  const MipResult solved = MipSolver(lp).Minimize(CostsToMinimize(lp), {});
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
