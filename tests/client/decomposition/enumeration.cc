#include "tests/client/decomposition/enumeration.h"

#include <cmath>
#include <map>
#include <set>
#include <vector>

namespace proxbundle::lagrangian {
namespace {

using Assignment = std::map<int, double>;

std::vector<Assignment> AllAssignments(const Model& model,
                                       const std::set<int>& columns) {
  std::vector<Assignment> all(1);
  for (const int j : columns) {
    const Column& column = model.columns[j];
    if (!column.integer) continue;
    std::vector<Assignment> longer;
    for (Assignment assignment : all) {
      for (int value = std::ceil(column.lower); value <= column.upper;
           ++value) {
        assignment[j] = value;
        longer.push_back(assignment);
      }
    }
    all = longer;
  }
  return all;
}

int AddLpColumn(double lower, Model& lp) {
  lp.columns.push_back({.lower = lower});
  return lp.columns.size() - 1;
}

// Adds lower * weight <= terms <= upper * weight.
void AddScaledRow(double lower, double upper, const std::vector<Term>& terms,
                  int weight, Model& lp) {
  for (const bool is_lower : {true, false}) {
    const double side = is_lower ? lower : upper;
    if (std::isinf(side) ||
        (terms.empty() && (is_lower ? side <= 0 : side >= 0))) {
      continue;
    }
    Row& row = lp.rows.emplace_back(Row{.terms = terms});
    (is_lower ? row.lower : row.upper) = 0;
    if (side != 0) row.terms.push_back({weight, -side});
  }
}

void AddHull(const Model& model, const RowBlock& block, Model& lp) {
  std::set<int> columns;
  for (const int i : block.rows) {
    for (const Term& term : model.rows[i].terms) columns.insert(term.column);
  }
  Row convexity{.lower = 1, .upper = 1};
  std::map<int, Row> sums;
  for (const int j : columns) sums[j] = {"", 0, 0, {{j, -1}}};
  for (const Assignment& integers : AllAssignments(model, columns)) {
    const int weight = AddLpColumn(0, lp);
    convexity.terms.push_back({weight, 1});
    std::map<int, int> shares;
    for (const int j : columns) {
      if (integers.contains(j)) {
        if (integers.at(j) != 0)
          sums[j].terms.push_back({weight, integers.at(j)});
        continue;
      }
      shares[j] = AddLpColumn(-kNoBound, lp);
      sums[j].terms.push_back({shares[j], 1});
      AddScaledRow(model.columns[j].lower, model.columns[j].upper,
                   {{shares[j], 1}}, weight, lp);
    }
    for (const int i : block.rows) {
      const Row& row = model.rows[i];
      double fixed = 0;
      std::vector<Term> terms;
      for (const Term& term : row.terms) {
        if (integers.contains(term.column)) {
          fixed += term.value * integers.at(term.column);
        } else {
          terms.push_back({shares[term.column], term.value});
        }
      }
      AddScaledRow(row.lower - fixed, row.upper - fixed, terms, weight, lp);
    }
  }
  lp.rows.push_back(convexity);
  for (const auto& [j, row] : sums) lp.rows.push_back(row);
}

}  // namespace

EnumeratedBound BoundByEnumeration(const BlockModel& source) {
  Model lp = source.model;
  for (Column& column : lp.columns) {
    column = WithIntegerBounds(column);
    column.integer = false;
  }
  for (const RowBlock& block : source.blocks) AddHull(source.model, block, lp);
  const MipResult solved = MipSolver(lp).Minimize(CostsToMinimize(lp), {});
  return {solved.status,
          lp.constant + (lp.maximize ? -solved.bound : solved.bound)};
}

}  // namespace proxbundle::lagrangian
