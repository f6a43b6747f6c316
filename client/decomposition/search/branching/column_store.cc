#include "client/decomposition/search/branching/column_store.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <tuple>
#include <utility>

#include "client/decomposition/model/column_pool.h"

namespace proxbundle::lagrangian {
namespace {

// Every node looks at all of them.
constexpr size_t kStoredColumnsPerRow = 60;
constexpr size_t kLeastStoredColumns = 200;

}  // namespace

double MasterColumn::PricedCost(double weight,
                                std::span<const double> multipliers) const {
  return weight * cost - Dot(multipliers, activities);
}

bool ColumnStore::ByContent::operator()(const SharedColumn& left,
                                        const SharedColumn& right) const {
  return std::tie(left->is_ray, left->cost, left->nonzeros) <
         std::tie(right->is_ray, right->cost, right->nonzeros);
}

ColumnStore::ColumnStore(const BlockProblem& problem)
    : problem_(problem),
      most_per_family_(kLeastStoredColumns + kStoredColumnsPerRow *
                                                 problem.rows().size() /
                                                 problem.split.parts.size()),
      columns_(problem.families.size()) {}

SharedColumn ColumnStore::Add(int family, std::span<const double> point,
                              bool is_ray) {
  const Family& own = problem_.families[family];
  auto column =
      std::make_shared<MasterColumn>(MasterColumn{Nonzeros(point), is_ray});
  column->cost = Dot(own.costs, column->nonzeros);
  NoteUse(*column);
  auto& columns = columns_[family];
  if (const auto [known, is_new] = columns.insert(column); !is_new) {
    NoteUse(**known);
    return *known;
  }
  for (const auto& [j, value] : column->nonzeros) {
    for (const Term& link : own.links[j]) {
      column->activities.push_back({link.column, link.value * value});
    }
  }
  MergeTerms(column->activities, std::plus());
  if (columns.size() > most_per_family_) {
    std::vector<int64_t> uses;
    uses.reserve(columns.size());
    for (const SharedColumn& stored : columns) uses.push_back(stored->last_use);
    const auto oldest_kept = uses.begin() + uses.size() / 4;
    std::ranges::nth_element(uses, oldest_kept);
    std::erase_if(columns, [&](const SharedColumn& stored) {
      return stored->last_use < *oldest_kept;
    });
  }
  return column;
}

std::vector<SharedColumn> ColumnStore::Allowed(const Group& group) const {
  const auto excludes_zero = [&](int j) {
    return group.lower[j] > 0 || group.upper[j] < 0;
  };
  int required = 0;
  for (int j = 0; j < group.lower.size(); ++j) required += excludes_zero(j);
  const auto allows = [&](const MasterColumn& column) {
    int present = 0;
    for (const auto& [j, value] : column.nonzeros) {
      if (column.is_ray
              ? std::isfinite(value > 0 ? group.upper[j] : group.lower[j])
              : value < group.lower[j] || value > group.upper[j]) {
        return false;
      }
      present += excludes_zero(j);
    }
    return column.is_ray || present == required;
  };
  std::vector<SharedColumn> allowed;
  for (const SharedColumn& column : columns_[group.family]) {
    if (allows(*column)) allowed.push_back(column);
  }
  return allowed;
}

}  // namespace proxbundle::lagrangian
