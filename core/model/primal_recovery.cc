#include "core/model/primal_recovery.h"

#include <utility>

#include "core/model/cut.h"

namespace proxbundle::core {

std::vector<PrimalSolution> RecoverPrimals(const Bundle& bundle,
                                           bool include_columns) {
  std::vector<PrimalSolution> solutions;
  for (int k = 0; k < bundle.components(); ++k) {
    PrimalSolution solution = {.component = k};
    std::vector<WeightedCut> weighted;
    bool has_primal = false;
    for (const Entry& entry : bundle.of(k)) {
      const BundleCut& cut = *entry.cut;
      if (entry.weight > 0.0) weighted.push_back({entry.weight, &cut});
      if (!cut.primal) continue;
      has_primal = true;
      if (!include_columns) continue;
      solution.columns.push_back({.weight = entry.weight,
                                  .primal = *cut.primal,
                                  .ray = cut.feasibility,
                                  .aggregate = cut.aggregate});
    }
    if (!has_primal) continue;
    if (!weighted.empty()) solution.combined = CombinePrimals(weighted);
    solutions.push_back(std::move(solution));
  }
  return solutions;
}

}  // namespace proxbundle::core
