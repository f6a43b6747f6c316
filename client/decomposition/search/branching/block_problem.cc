#include "client/decomposition/search/branching/block_problem.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>

#include "client/decomposition/subsolvers/setup_columns.h"
#include "client/decomposition/subsolvers/tightening.h"

namespace proxbundle::lagrangian {
namespace {

template <typename Columns>
Family FamilyOf(const Columns& columns, double sign) {
  Family family{.costs = columns.costs};
  for (double& cost : family.costs) cost *= sign;
  family.setup.resize(family.costs.size());
  family.links.resize(family.costs.size());
  family.shared.assign(family.costs.size(), -1);
  for (const LinkingEntry& entry : columns.entries) {
    family.links[entry.column].push_back({entry.row, entry.value});
  }
  for (std::vector<Term>& links : family.links) MergeTerms(links, std::plus());
  return family;
}

}  // namespace

double TypicalSize(std::vector<double> values, double otherwise) {
  std::erase(values, 0);
  if (values.empty()) return otherwise;
  for (double& value : values) value = std::abs(value);
  const auto middle = values.begin() + (values.size() - 1) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

BlockProblem::BlockProblem(const Model& model, const Split& split,
                           bool is_opaque)
    : model(model),
      split(split),
      is_opaque(is_opaque),
      sign(model.maximize ? -1 : 1) {
  const Decomposition& decomposition = split.decomposition;
  std::vector<int> positions(model.columns.size(), -1);
  const auto note_shared = [&](const std::vector<int>& sources) {
    for (int j = 0; j < sources.size(); ++j) {
      if (!split.shared[sources[j]]) continue;
      int& position = positions[sources[j]];
      if (position < 0) {
        position = shared.size();
        shared.emplace_back();
      }
      families.back().shared[j] = position;
      shared[position].push_back({static_cast<int>(families.size()) - 1, j});
    }
  };
  for (int k = 0; k < split.parts.size(); ++k) {
    const Model& own = split.parts[k].model;
    Family& family =
        families.emplace_back(FamilyOf(decomposition.blocks[k], sign));
    family.copies = decomposition.blocks[k].copies;
    family.is_box = !is_opaque && own.rows.empty() && family.copies == 1;
    const std::optional<Model> tight = Tightened(own);
    for (const Column& column : (tight ? *tight : own).columns) {
      family.lower.push_back(column.lower);
      family.upper.push_back(column.upper);
      family.integer.push_back(column.integer);
    }
    family.setup = SetupColumns(own);
    note_shared(split.parts[k].columns[0]);
  }
  Family& loose = families.emplace_back(FamilyOf(decomposition.columns, sign));
  loose.is_box = true;
  for (int j = 0; j < loose.costs.size(); ++j) {
    const Column column = WithIntegerBounds(
        {"", 0, decomposition.columns.lower[j], decomposition.columns.upper[j],
         model.columns[split.linking_columns[j]].integer});
    loose.lower.push_back(column.lower);
    loose.upper.push_back(column.upper);
    loose.integer.push_back(column.integer);
  }
  note_shared(split.linking_columns);

  std::vector<double> costs;
  std::vector<std::vector<double>> coefficients(rows().size());
  for (const Family& family : families) {
    costs.insert(costs.end(), family.costs.begin(), family.costs.end());
    for (const std::vector<Term>& links : family.links) {
      for (const Term& link : links)
        coefficients[link.column].push_back(link.value);
    }
  }
  cost_size = TypicalSize(std::move(costs), 1);
  for (std::vector<double>& values : coefficients) {
    row_sizes.push_back(TypicalSize(std::move(values), 1));
  }
}

std::vector<double> BlockProblem::PricedCosts(
    int family, double weight, std::span<const double> multipliers) const {
  const Family& own = families[family];
  std::vector<double> costs(own.costs.size());
  for (int j = 0; j < costs.size(); ++j) {
    double cost = weight * own.costs[j];
    double size = 0;
    for (const Term& link : own.links[j]) {
      const double price = link.value * multipliers[link.column];
      cost -= price;
      size += std::abs(price);
    }
    // The sign of a rounding error must not make a block unbounded.
    costs[j] = std::abs(cost) <= 1e-14 * size ? 0 : cost;
  }
  return costs;
}

}  // namespace proxbundle::lagrangian
