#include "client/decomposition/model/linking_model.h"

#include <map>
#include <utility>

namespace proxbundle::lagrangian {

Model LinkingModel(const Decomposition& decomposition) {
  Model model{.maximize = decomposition.maximize};
  for (const LinkingRow& row : decomposition.rows) {
    model.rows.push_back({.lower = row.lower, .upper = row.upper});
  }
  const LinkingColumns& columns = decomposition.columns;
  for (int j = 0; j < columns.costs.size(); ++j) {
    model.columns.push_back(
        {"", columns.costs[j], columns.lower[j], columns.upper[j]});
  }
  std::map<std::pair<int, int>, double> sums;
  for (const LinkingEntry& entry : columns.entries) {
    sums[{entry.row, entry.column}] += entry.value;
  }
  for (const auto& [place, value] : sums) {
    if (value == 0) continue;
    model.rows[place.first].terms.push_back({place.second, value});
  }
  return model;
}

}  // namespace proxbundle::lagrangian
