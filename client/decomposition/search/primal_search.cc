#include "client/decomposition/search/primal_search.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/hash/hash.h"
#include "client/decomposition/search/branching/dive.h"
#include "client/decomposition/search/branching/tree.h"
#include "client/decomposition/search/covering.h"
#include "client/decomposition/search/restricted_master.h"
#include "client/decomposition/search/shared_columns.h"

namespace proxbundle::lagrangian {
namespace {

constexpr int kMasterColumns = 2000;
constexpr int kSharedCandidates = 20;
constexpr int kSearchNodes = 2000;
constexpr int kFirstCutsPerRow = 10;
constexpr int kDiscrepancies = 2;
// A model with so few integers is searched as a whole too. Another gets a tree,
// for as long as the run has taken or for kBriefTreeSeconds.
constexpr int kFewIntegers = 500;
constexpr double kBriefTreeSeconds = 2;
// Within this gap, a search goes on only for as long as the run has taken
// before it, or for kBriefSeconds.
constexpr double kGoodGap = 0.01;
constexpr double kBriefSeconds = 0.2;

MipLimits SearchLimits(const Deadline& deadline) {
  return {.relative_gap = 1e-8,
          .nodes = kSearchNodes,
          .deadline = deadline,
          .rigor = Rigor::kHeuristic};
}

std::vector<double> MultipliersToMinimize(const Decomposition& decomposition,
                                          const Result& dual) {
  std::vector<double> multipliers;
  for (const LinkingRow& row : decomposition.rows) {
    const auto known = dual.multipliers.find(row.name);
    const double value =
        known == dual.multipliers.end()
            ? 0
            : (decomposition.maximize ? -1 : 1) * known->second;
    multipliers.push_back(
        std::isinf(value > 0 ? row.lower : row.upper) ? 0 : value);
  }
  return multipliers;
}

}  // namespace

PrimalSearch::PrimalSearch(const Model& model, const Split& split,
                           bool is_opaque, TaskSolver solve)
    : model_(model),
      split_(split),
      is_opaque_(is_opaque),
      solve_(std::move(solve)),
      pool_(split.parts.size()),
      incumbent_(model) {}

NodeSolver& PrimalSearch::nodes() {
  if (!nodes_) {
    nodes_.emplace(problem_.emplace(model_, split_, is_opaque_));
    nodes_->set_pricer(MakeLocalPricer(solve_, 1));
  }
  return *nodes_;
}

DualPoint PrimalSearch::StartAt(const Result& dual) {
  const BlockProblem& problem = nodes().problem();
  DualPoint start{MultipliersToMinimize(split_.decomposition, dual)};
  if (dual.bound) start.value = problem.sign * *dual.bound;
  const int count =
      10 + kFirstCutsPerRow * problem.rows().size() / split_.parts.size();
  for (int k = 0; k < split_.parts.size(); ++k) {
    if (problem.families[k].is_box) continue;
    for (const std::vector<double>& solution : pool_.Cheapest(
             k, problem.PricedCosts(k, 1, start.multipliers), count)) {
      nodes().store().Add(k, solution);
    }
  }
  return start;
}

void PrimalSearch::Run(const Result& dual, double tolerance,
                       const Deadline& deadline,
                       std::function<void()> on_better) {
  bound_ = dual.bound;
  tolerance_ = tolerance;
  on_better_ = std::move(on_better);
  const absl::Cleanup forget = [this] { on_better_ = nullptr; };
  started_ = clock_.Elapsed();
  if (!dual.bound || Done(deadline)) return;
  const std::vector<double> multipliers =
      MultipliersToMinimize(split_.decomposition, dual);
  if (split_.model_rows == model_.rows.size() && IsCovering(model_)) {
    SearchCovers(model_, multipliers, deadline, [&](std::vector<double> cover) {
      Offer(std::move(cover));
      return !Done(deadline);
    });
    return;
  }
  const bool has_shared = split_.decomposition.rows.size() > split_.model_rows;
  if (!has_shared) DiveFrom(dual, deadline.Part(0.6));
  if (Done(deadline)) return;
  const std::vector<double> convexified = Convexified(dual, deadline);
  if (!convexified.empty()) {
    const int count = std::max<int>(5, kMasterColumns / split_.parts.size());
    BlockSolutions solutions;
    for (int k = 0; k < split_.parts.size(); ++k) {
      solutions.push_back(pool_.Cheapest(
          k, nodes().problem().PricedCosts(k, 1, multipliers), count));
    }
    if (has_shared) {
      FixSharedColumns(convexified, solutions,
                       deadline.Part(incumbent_.value() ? 0.2 : 0.5));
      if (split_.model_rows == 0 && incumbent_.value() && !Done(deadline)) {
        SearchSharedColumns(nodes().problem(), solve_, multipliers, incumbent_,
                            WhileItPays(deadline.Part(0.9)),
                            [&](std::vector<double> point) {
                              return Offer(std::move(point)) && !Done(deadline);
                            });
      }
      if (split_.model_rows > 0 || !incumbent_.value())
        DiveFrom(dual, deadline.Part(0.5));
    }
    if ((!has_shared || split_.model_rows > 0) &&
        !incumbent_.IsOptimal(bound_, kGoodGap)) {
      CombineSolutions(convexified, solutions,
                       std::max(1.0, 10 * LargestMagnitude(multipliers)),
                       deadline.Part(0.7));
    }
    SearchAround(convexified, WhileItPays(deadline));
  }
  if (incumbent_.IsOptimal(bound_, kGoodGap)) return;
  if (!incumbent_.value() ||
      std::ranges::count(model_.columns, true, &Column::integer) <=
          kFewIntegers) {
    Try(PartialSolution(model_.columns.size()), deadline);
  } else {
    BranchBriefly(dual, deadline);
  }
}

void PrimalSearch::BranchBriefly(const Result& dual, const Deadline& deadline) {
  if (Done(deadline)) return;
  const Deadline brief = deadline.AtMost(std::max(kBriefTreeSeconds, started_));
  Standing standing(incumbent_, kGoodGap, on_better_);
  DualPoint root = StartAt(dual);
  TreeState state{.open = {{.bound = root.value}}};
  Tree tree(nodes(), standing, std::move(root), std::move(state));
  while (!tree.IsFinished() && !brief.Passed() && tree.Step(brief).ok()) {
  }
}

void PrimalSearch::SearchAround(const std::vector<double>& convexified,
                                const Deadline& deadline) {
  if (is_opaque_ || convexified.empty()) return;
  for (std::optional<double> before; before != incumbent_.value();) {
    before = incumbent_.value();
    Try(Agreement(incumbent_.solution(), convexified), deadline);
  }
}

std::vector<double> PrimalSearch::Convexified(const Result& dual,
                                              const Deadline& deadline) {
  if (dual.blocks.empty()) {
    // The session's cuts came without their solutions.
    const Domain root = DomainOf(nodes().problem(), {});
    const auto solved =
        nodes().Solve(root, StartAt(dual), {.deadline = WhileItPays(deadline)});
    if (!solved.ok() || !solved->mixture) return {};
    return MeanPoint(nodes().problem(), root, *solved->mixture);
  }
  Assembly assembly(split_);
  for (int k = 0; k < split_.parts.size(); ++k) {
    for (int copy = 0; copy < split_.parts[k].columns.size(); ++copy) {
      assembly.SetBlock(k, copy, dual.blocks[k]);
    }
  }
  return std::move(assembly).Finish(dual.columns);
}

void PrimalSearch::DiveFrom(const Result& dual, const Deadline& deadline) {
  if (Done(deadline)) return;
  Standing standing(incumbent_, tolerance_, on_better_);
  // The model's own subsolvers have no errors.
  Dive(nodes(), standing, {}, StartAt(dual),
       {.discrepancies = kDiscrepancies,
        .backtracks = [&] { return !Done(WhileItPays(deadline)); },
        .deadline = deadline})
      .IgnoreError();
}

Deadline PrimalSearch::WhileItPays(const Deadline& deadline) const {
  if (!incumbent_.IsOptimal(bound_, kGoodGap)) return deadline;
  return deadline.AtMost(started_ + std::max(started_, kBriefSeconds) -
                         clock_.Elapsed());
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
  if (better && on_better_) on_better_();
  return better;
}

bool PrimalSearch::Done(const Deadline& deadline) const {
  return deadline.Passed() || incumbent_.IsOptimal(bound_, tolerance_);
}

}  // namespace proxbundle::lagrangian
