#include "client/decomposition/first_stage/prices.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>
#include <vector>

#include "OsiClpSolverInterface.hpp"
#include "absl/strings/str_cat.h"
#include "client/decomposition/model/split.h"
#include "client/decomposition/parallel.h"
#include "client/decomposition/subsolvers/linear_program.h"

namespace proxbundle::lagrangian {
namespace {

// A second stage's copy of a first-stage column, and its cost's slope there.
struct CopySlope {
  int column = 0;
  double slope = 0;
};
// Sorted by column.
using CopySlopes = std::vector<CopySlope>;

double& SlopeAt(CopySlopes& copies, int column) {
  return std::ranges::lower_bound(copies, column, {}, &CopySlope::column)
      ->slope;
}

// The columns that the scenario form copies into each block.
std::vector<CopySlopes> CopiesOf(const TwoStageProgram& program) {
  std::vector<int> everywhere;
  std::vector<std::vector<int>> columns(program.scenarios.size());
  for (int i = 0; i < program.row_homes.size(); ++i) {
    const int home = program.row_homes[i];
    if (home == TwoStageProgram::kInNoBlock) continue;
    for (const Term& term : program.first.rows[i].terms) {
      (home >= 0 ? columns[home] : everywhere).push_back(term.column);
    }
  }
  std::vector<CopySlopes> copies(columns.size());
  for (int s = 0; s < columns.size(); ++s) {
    std::vector<int> own = std::move(columns[s]);
    own.insert(own.end(), everywhere.begin(), everywhere.end());
    const std::vector<int>& linked = program.RecourseOf(s).linked;
    const Model model = program.Realize(s);
    for (const Row& row : model.rows) {
      for (const Term& term : row.terms) {
        if (term.column < linked.size()) own.push_back(linked[term.column]);
      }
    }
    std::ranges::sort(own);
    own.erase(std::unique(own.begin(), own.end()), own.end());
    for (const int j : own) copies[s].push_back({j});
  }
  return copies;
}

// Adds `amounts[j]` to the copies of each column j, in shares by probability.
void Spread(std::span<const SecondStage> scenarios,
            const std::vector<double>& amounts, std::span<CopySlopes> copies) {
  std::vector<double> totals(amounts.size());
  const auto weight = [&](int s) {
    return std::max(scenarios[s].probability, kLeastBlockWeight);
  };
  for (int s = 0; s < copies.size(); ++s) {
    for (const CopySlope& copy : copies[s]) totals[copy.column] += weight(s);
  }
  for (int s = 0; s < copies.size(); ++s) {
    for (auto& [j, slope] : copies[s]) {
      slope += amounts[j] * weight(s) / totals[j];
    }
  }
}

// With the first stage free at the price `rest`, the duals of the scenarios'
// joint LP give each its part of that. Their parts are taken from `rest`.
bool SolveForParts(const TwoStageProgram& program, int first_scenario,
                   const Deadline& deadline, std::vector<double>& rest,
                   std::span<CopySlopes> copies) {
  Model joint{.columns = program.first.columns};
  std::vector<double> costs = rest;
  for (double& cost : costs) cost = -cost;
  std::vector<int> owners;
  for (int s = 0; s < copies.size(); ++s) {
    Model model = program.Realize(first_scenario + s);
    const double weight = program.scenarios[first_scenario + s].weight;
    std::vector<int> positions = program.RecourseOf(first_scenario + s).linked;
    for (int j = positions.size(); j < model.columns.size(); ++j) {
      positions.push_back(joint.columns.size());
      costs.push_back(program.sign() * weight * model.columns[j].cost);
      joint.columns.push_back(std::move(model.columns[j]));
    }
    for (Row& row : model.rows) {
      for (Term& term : row.terms) term.column = positions[term.column];
      joint.rows.push_back(std::move(row));
      owners.push_back(s);
    }
  }
  const double scale = CostScale(LargestMagnitude(costs));
  for (double& cost : costs) cost *= scale;
  const LinearProgram lp(std::move(joint));
  // The price lies on the edge of those that leave the LP bounded.
  const LpResult result = lp.Minimize(costs, deadline, nullptr, /*flat=*/1e-6);
  if (!result.optimal) return false;
  for (int i = 0; i < owners.size(); ++i) {
    const double dual = result.optimal->getRowPrice()[i] / scale;
    for (const Term& term : lp.model().rows[i].terms) {
      if (term.column >= rest.size()) continue;
      SlopeAt(copies[owners[i]], term.column) -= dual * term.value;
      rest[term.column] += dual * term.value;
    }
  }
  return true;
}

}  // namespace

// Each block is to pay minus its own slope for its copies, and so cost at least
// its cut's intercept, and to pay its share of what is left of the first
// stage's cost, which is then the same function in all blocks.
std::optional<NamedValues> PricesOf(const ScenarioGroups& groups,
                                    const BoundProof& proof, int threads,
                                    const Deadline& deadline) {
  if (proof.slopes.empty()) return std::nullopt;
  const TwoStageProgram& program = groups.program();
  const Model& first = program.first;
  std::vector<CopySlopes> copies = CopiesOf(program);
  std::atomic<bool> solved = true;
  ParallelFor(groups.size(), threads, [&](int k) {
    const int begin = groups.FirstScenario(k);
    const auto own =
        std::span(copies).subspan(begin, groups.FirstScenario(k + 1) - begin);
    std::vector<double> rest(first.columns.size());
    for (int j = 0; j < proof.slopes[k].size(); ++j) {
      rest[groups.coordinates(k)[j]] = proof.slopes[k][j];
    }
    if (own.size() > 1 && !SolveForParts(program, begin, deadline, rest, own)) {
      solved = false;
    }
    Spread(std::span(program.scenarios).subspan(begin), rest, own);
  });
  if (!solved) return std::nullopt;

  std::vector<std::vector<int>> owners(first.columns.size());
  for (int s = 0; s < copies.size(); ++s) {
    for (const CopySlope& copy : copies[s]) owners[copy.column].push_back(s);
  }
  NamedValues prices;
  for (int i = 0; i < first.rows.size(); ++i) {
    const int home = program.row_homes[i];
    if (home == TwoStageProgram::kInEveryBlock) continue;
    if (home < 0) {
      prices.emplace_back(first.rows[i].name,
                          program.sign() * proof.row_duals[i]);
    }
    for (const auto& [j, value] : first.rows[i].terms) {
      // A linking row holds a column's first copy.
      if (owners[j].empty()) continue;
      SlopeAt(copies[home < 0 ? owners[j][0] : home], j) -=
          proof.row_duals[i] * value;
    }
  }
  std::vector<double> excess(first.columns.size());
  for (const CopySlopes& own : copies) {
    for (const auto& [j, slope] : own) excess[j] -= slope;
  }
  Spread(program.scenarios, excess, copies);
  for (int j = 0; j < owners.size(); ++j) {
    // Up to two copies are made equal to the first.
    for (const int s : std::span(owners[j]).subspan(!owners[j].empty() &&
                                                    owners[j].size() <= 2)) {
      prices.emplace_back(
          absl::StrCat(first.columns[j].name, "@", program.scenarios[s].name),
          program.sign() * SlopeAt(copies[s], j));
    }
  }
  return prices;
}

}  // namespace proxbundle::lagrangian
