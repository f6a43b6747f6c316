#include "client/decomposition/search/primal_search.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "absl/hash/hash.h"
#include "client/decomposition/search/restricted_master.h"

namespace proxbundle::lagrangian {
namespace {

constexpr int kMasterColumns = 2000;
constexpr int kSharedCandidates = 20;
constexpr int kSearchNodes = 2000;

MipLimits SearchLimits(const Deadline& deadline) {
  return {.relative_gap = 1e-8,
          .nodes = kSearchNodes,
          .deadline = deadline,
          .rigor = Rigor::kHeuristic};
}

// Each block's costs at the multipliers, to be minimised.
std::vector<std::vector<double>> PricedCosts(const Decomposition& decomposition,
                                             const Result& dual) {
  std::vector<double> multipliers;
  for (const LinkingRow& row : decomposition.rows) {
    multipliers.push_back(dual.multipliers.at(row.name));
  }
  std::vector<std::vector<double>> priced;
  for (const Block& block : decomposition.blocks) {
    std::vector<double>& costs = priced.emplace_back(block.costs);
    for (const LinkingEntry& entry : block.entries) {
      costs[entry.column] -= entry.value * multipliers[entry.row];
    }
    if (!decomposition.maximize) continue;
    for (double& cost : costs) cost = -cost;
  }
  return priced;
}

std::vector<double> Convexified(const Split& split, const Result& dual) {
  Assembly assembly(split);
  for (int k = 0; k < split.parts.size(); ++k) {
    for (int copy = 0; copy < split.parts[k].columns.size(); ++copy) {
      assembly.SetBlock(k, copy, dual.blocks[k]);
    }
  }
  return std::move(assembly).Finish(dual.columns);
}

}  // namespace

PrimalSearch::PrimalSearch(const Model& model, const Split& split)
    : model_(model),
      split_(split),
      pool_(split.parts.size()),
      incumbent_(model) {}

void PrimalSearch::Run(const Result& dual, double tolerance,
                       const Deadline& deadline,
                       std::function<void()> on_better) {
  bound_ = dual.bound;
  tolerance_ = tolerance;
  on_better_ = std::move(on_better);
  if (dual.blocks.empty() || Done(deadline)) return;
  const std::vector<double> convexified = Convexified(split_, dual);
  const int count = std::max<int>(5, kMasterColumns / split_.parts.size());
  BlockSolutions solutions;
  for (const auto& costs : PricedCosts(split_.decomposition, dual)) {
    solutions.push_back(pool_.Cheapest(solutions.size(), costs, count));
  }
  const bool has_shared = split_.decomposition.rows.size() > split_.model_rows;
  if (has_shared) {
    FixSharedColumns(convexified, solutions,
                     deadline.Part(split_.model_rows > 0 ? 0.3 : 0.8));
  }
  if (!has_shared || split_.model_rows > 0) {
    double penalty = 1;
    for (const auto& [name, multiplier] : dual.multipliers) {
      penalty = std::max(penalty, 10 * std::abs(multiplier));
    }
    CombineSolutions(convexified, solutions, penalty, deadline.Part(0.7));
  }
  // Search what the incumbent and the convexified solution disagree on, as
  // RINS does with the LP solution (Danna, Rothberg and Le Pape, 2005).
  for (std::optional<double> before; before != incumbent_.value();) {
    before = incumbent_.value();
    Try(Agreement(incumbent_.solution(), convexified), deadline);
  }
}

// The candidates are the convexified values, rounded, and then those of the
// blocks' own solutions, the most often chosen first.
void PrimalSearch::FixSharedColumns(const std::vector<double>& convexified,
                                    const BlockSolutions& solutions,
                                    const Deadline& deadline) {
  using Values = std::vector<Term>;
  Values mean;
  for (int j = 0; j < convexified.size(); ++j) {
    if (!split_.shared[j]) continue;
    const Column column = WithIntegerBounds(model_.columns[j]);
    const double value =
        column.integer ? std::round(convexified[j]) : convexified[j];
    mean.push_back({j, std::clamp(value, column.lower, column.upper)});
  }
  std::map<Values, double> votes;
  for (int k = 0; k < solutions.size(); ++k) {
    const std::vector<int>& columns = split_.parts[k].columns[0];
    for (int rank = 0; rank < solutions[k].size(); ++rank) {
      Values values;
      for (int j = 0; j < columns.size(); ++j) {
        if (!split_.shared[columns[j]]) continue;
        values.push_back({columns[j], solutions[k][rank][j]});
      }
      std::sort(values.begin(), values.end());
      votes[values] += 1.0 / (1 + rank);
    }
  }
  std::multimap<double, Values> ranked = {{-kNoBound, {}}};
  for (const auto& [values, count] : votes) ranked.emplace(-count, values);
  const size_t limit = tried_.size() + kSharedCandidates;
  for (const auto& [count, values] : ranked) {
    if (Done(deadline) || tried_.size() >= limit) break;
    PartialSolution partial(convexified.size());
    for (const Term& term : mean) partial[term.column] = term.value;
    for (const Term& term : values) partial[term.column] = term.value;
    Try(partial, deadline);
  }
}

void PrimalSearch::CombineSolutions(const std::vector<double>& convexified,
                                    const BlockSolutions& solutions,
                                    double penalty, const Deadline& deadline) {
  Try(Agreement(convexified, convexified), deadline.Part(0.4));
  if (Done(deadline)) return;
  const std::optional<std::vector<double>> point = SolveRestrictedMaster(
      model_, split_, solutions, penalty, SearchLimits(deadline.Part(0.6)));
  if (!point) return;
  Offer(*point);
  Try(Agreement(*point, *point), deadline);
  Try(Agreement(*point, convexified), deadline);
}

PartialSolution PrimalSearch::Agreement(
    const std::vector<double>& left, const std::vector<double>& right) const {
  PartialSolution partial(left.size());
  for (int j = 0; j < left.size(); ++j) {
    const double whole = std::round(left[j]);
    if (model_.columns[j].integer && std::abs(left[j] - whole) < 1e-3 &&
        std::abs(right[j] - whole) < 1e-3) {
      partial[j] = whole;
    }
  }
  return partial;
}

void PrimalSearch::Try(const PartialSolution& partial,
                       const Deadline& deadline) {
  std::vector<double> key;
  for (const std::optional<double>& value : partial) {
    key.push_back(value.value_or(kNoBound));
  }
  const size_t hash = absl::HashOf(key);
  if (Done(deadline) || tried_.contains(hash)) return;
  const std::optional<std::vector<double>> solution =
      Complete(model_, partial, SearchLimits(deadline));
  if (!deadline.Passed()) tried_.insert(hash);
  // With its integers fixed, an LP finds the best continuous values.
  if (solution && Offer(*solution)) {
    Try(Agreement(*solution, *solution), deadline);
  }
}

bool PrimalSearch::Offer(std::vector<double> point) {
  const bool better = incumbent_.Offer(std::move(point));
  if (better) on_better_();
  return better;
}

bool PrimalSearch::Done(const Deadline& deadline) const {
  return deadline.Passed() || incumbent_.IsOptimal(bound_, tolerance_);
}

}  // namespace proxbundle::lagrangian
