#include "client/decomposition/subsolvers/setup_columns.h"

#include <algorithm>
#include <cmath>

namespace proxbundle::lagrangian {

std::vector<bool> SetupColumns(const Model& model) {
  std::vector<bool> setups(model.columns.size());
  for (const Row& row : model.rows) {
    if (row.terms.empty()) continue;
    const Term largest = std::ranges::max(
        row.terms, {}, [](const Term& term) { return std::abs(term.value); });
    size_t alike = 0;
    int as_large = 0;
    for (const Term& term : row.terms) {
      alike += (term.value > 0) == (largest.value > 0);
      as_large += std::abs(term.value) == std::abs(largest.value);
    }
    const Column& column = model.columns[largest.column];
    if (column.integer && column.upper - column.lower == 1 && as_large == 1 &&
        alike <= 2 && alike < row.terms.size()) {
      setups[largest.column] = true;
    }
  }
  return setups;
}

}  // namespace proxbundle::lagrangian
