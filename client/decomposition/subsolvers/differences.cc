#include "client/decomposition/subsolvers/differences.h"

#include <cmath>
#include <numeric>
#include <set>

namespace proxbundle::lagrangian {
namespace {

// Creeping through a smaller range is soon over.
constexpr double kWideRange = 1e4;
constexpr int kLargestDifferenceFactor = 100;

}  // namespace

std::vector<std::vector<Term>> WideDifferences(const Model& tight) {
  std::set<std::vector<Term>> found;
  for (const Row& row : tight.rows) {
    std::vector<Term> wide;
    for (const Term& term : row.terms) {
      const Column& column = tight.columns[term.column];
      if (column.integer && column.upper - column.lower > kWideRange) {
        wide.push_back(term);
      }
    }
    if (wide.size() != 2) continue;
    if (wide[1] < wide[0]) std::swap(wide[0], wide[1]);
    const double ratio = wide[1].value / wide[0].value;
    for (int factor = 1; factor <= kLargestDifferenceFactor; ++factor) {
      const double other = std::round(factor * ratio);
      if (other == 0 || std::abs(factor * ratio - other) > 1e-9) continue;
      if (std::abs(other) <= kLargestDifferenceFactor) {
        found.insert({{wide[0].column, 1.0 * factor}, {wide[1].column, other}});
      }
      break;
    }
  }
  return {found.begin(), found.end()};
}

void AddDifferences(const std::vector<std::vector<Term>>& differences,
                    Model& model) {
  for (const std::vector<Term>& terms : differences) {
    Row& row = model.rows.emplace_back(Row{"difference", 0, 0, terms});
    row.terms.push_back({static_cast<int>(model.columns.size()), -1});
    model.columns.push_back({"difference", 0, -kNoBound, kNoBound, true});
  }
}

}  // namespace proxbundle::lagrangian
