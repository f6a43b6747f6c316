#include "client/decomposition/search/branching/node_solver.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>
#include <vector>

#include "base/status_macros.h"
#include "client/decomposition/search/branching/master.h"

namespace proxbundle::lagrangian {
namespace {

// Bound and value have met at this relative distance.
constexpr double kNodeTolerance = 1e-9;
// A serious step achieves this share of its promise, and the blocks may use up
// as much by being inexact.
constexpr double kSeriousShare = 0.1;
// A box that has grown this much suggests that the node is infeasible.
constexpr double kSuspectGrowth = 30;
constexpr double kLargestGrowth = 1e18;
// The linking rows' total miss, in typical coefficients, that proves it.
constexpr double kProvenMiss = 1e-7;
// The master starts with the cheapest known columns, this many per row.
constexpr double kFirstColumnsPerRow = 3;
// Where rounds take this long, a node is left once this many have together
// gained as little as its goal would leave open.
constexpr double kSlowRoundSeconds = 0.01;
constexpr size_t kTailRounds = 8;
// A guard against cycling, far above what a node takes.
constexpr int kMostNodeRounds = 20'000;

// A master, and which of a function's known columns it has.
class NodeModel {
 public:
  NodeModel(const BlockProblem& problem, const Domain& domain,
            const NodeFunction& function, double weight,
            std::span<const double> center)
      : function_(function),
        weight_(weight),
        master_(problem, domain, weight),
        has_(domain.size()) {
    std::vector<std::pair<double, std::pair<int, int>>> ranked;
    for (int g = 0; g < domain.size(); ++g) {
      const std::vector<double> costs = Costs(g, center);
      const double least = Least(g, costs, /*in_master=*/false);
      for (int c = 0; c < costs.size(); ++c) {
        if (function.columns(g)[c]->is_ray || costs[c] == least) {
          Add(g, c);
        } else {
          ranked.push_back({costs[c] - least, {g, c}});
        }
      }
    }
    const auto end =
        ranked.begin() +
        std::min<size_t>(
            ranked.size(),
            kFirstColumnsPerRow * (problem.rows().size() + domain.size()));
    std::ranges::nth_element(ranked, end);
    for (auto at = ranked.begin(); at != end; ++at)
      Add(at->second.first, at->second.second);
  }

  Master& master() { return master_; }

  // Adds the known columns that lower the model at `multipliers`, the best few
  // of each group. Returns whether there were any.
  bool AddViolated(std::span<const double> multipliers) {
    constexpr int kPerGroup = 5;
    bool added = false;
    for (int g = 0; g < has_.size(); ++g) {
      const std::vector<double> costs = Costs(g, multipliers);
      const double least = Least(g, costs, /*in_master=*/true);
      std::multimap<double, int> violated;
      for (int c = 0; c < costs.size(); ++c) {
        const double limit = function_.columns(g)[c]->is_ray ? 0 : least;
        if (has_[g][c] || costs[c] >= limit) continue;
        violated.emplace(costs[c] - limit, c);
        if (violated.size() > kPerGroup) violated.erase(--violated.end());
      }
      for (const auto& [cost, c] : violated) Add(g, c);
      added |= !violated.empty();
    }
    return added;
  }

 private:
  std::vector<double> Costs(int g, std::span<const double> multipliers) {
    std::vector<double> costs;
    costs.reserve(function_.columns(g).size());
    for (const SharedColumn& column : function_.columns(g)) {
      costs.push_back(column->PricedCost(weight_, multipliers));
    }
    has_[g].resize(costs.size());
    return costs;
  }

  double Least(int g, const std::vector<double>& costs, bool in_master) const {
    double least = kNoBound;
    for (int c = 0; c < costs.size(); ++c) {
      if (function_.columns(g)[c]->is_ray || (in_master && !has_[g][c]))
        continue;
      least = std::min(least, costs[c]);
    }
    return least;
  }

  void Add(int g, int c) {
    has_[g][c] = true;
    master_.Add(g, function_.columns(g)[c]);
  }

  const NodeFunction& function_;
  const double weight_;
  Master master_;
  std::vector<std::vector<bool>> has_;
};

// The solve of one node.
class Ascent {
 public:
  Ascent(PricingState& state, const Domain& domain, const NodeGoal& goal,
         double radius)
      : problem_(state.problem),
        domain_(domain),
        goal_(goal),
        function_(state, domain),
        first_radius_(radius),
        radius_(radius) {}

  absl::StatusOr<NodeResult> Run(DualPoint start) {
    DualPoint& best = result_.best = std::move(start);
    RETURN_IF_ERROR(function_.Evaluate({}, goal_.deadline, best));
    if (IsOver()) return std::move(result_);
    NodeModel model(problem_, domain_, function_, 1, best.multipliers);
    for (int round = 0; round < kMostNodeRounds && !IsOver() &&
                        radius_ < kLargestGrowth * first_radius_;
         ++round) {
      if (radius_ > kSuspectGrowth * first_radius_ &&
          !std::exchange(tested_, true)) {
        ASSIGN_OR_RETURN(const bool infeasible, ProveInfeasible());
        if (infeasible) best.value = kNoBound;
        continue;
      }
      ASSIGN_OR_RETURN(const bool goes_on, Step(model));
      if (!goes_on) break;
    }
    return std::move(result_);
  }

  // The unit of each multiplier's radius.
  std::vector<double> Scales(std::span<const double> center) const {
    std::vector<double> scales(center.size());
    for (int i = 0; i < center.size(); ++i)
      scales[i] = center[i] * problem_.row_sizes[i];
    const double typical = std::max(TypicalSize(scales, problem_.cost_size),
                                    1e-3 * problem_.cost_size);
    for (int i = 0; i < center.size(); ++i) {
      scales[i] = (std::abs(scales[i]) + typical) / (2 * problem_.row_sizes[i]);
    }
    return scales;
  }

 private:
  bool IsOver() const {
    return result_.best.value >= goal_.cutoff || goal_.deadline.Passed();
  }

  // Returns whether another is needed.
  absl::StatusOr<bool> Step(NodeModel& model) {
    DualPoint& best = result_.best;
    Master& master = model.master();
    std::vector<double> radii = Scales(best.multipliers);
    for (double& radius : radii) radius *= radius_;
    // The box may lie outside the domain that rays leave to the multipliers.
    if (!master.Solve(best.multipliers, radii, goal_.deadline))
      return Widen(100);
    const double value = master.value();
    const double promise = value - best.value;
    const bool boxed = master.IsBoxed();
    tested_ |= !boxed;
    if (promise <= kNodeTolerance * (1 + std::abs(value)) ||
        (goal_.is_enough && goal_.is_enough(best.value, value))) {
      return boxed ? Widen(4) : Finish(master);
    }
    if (IsTailingOff()) return Finish(master);
    DualPoint trial{master.Multipliers()};
    const double serious =
        std::isinf(promise) ? -kNoBound : best.value + kSeriousShare * promise;
    const double known = function_.KnownValue(trial.multipliers, 1);
    if (known < serious && model.AddViolated(trial.multipliers)) return true;

    NodeFunction::Request request;
    if (std::isfinite(promise) && !exact_) {
      request = {.accuracy = kSeriousShare * promise,
                 .enough = std::max(known - serious, kSeriousShare * promise)};
    }
    RETURN_IF_ERROR(function_.Evaluate(request, goal_.deadline, trial));
    const bool added = model.AddViolated(trial.multipliers);
    const double gain = trial.value - best.value;
    history_.push_back(best.value);
    if (trial.value > best.value) best = std::move(trial);
    if (boxed && gain > promise / 2) return Widen(2);
    // A step that loses more than it promised was far too long.
    if (std::isfinite(gain) && gain < -3 * promise && added && !exact_)
      radius_ *= 0.7;
    if (added || gain > kSeriousShare * promise) return true;
    // Nothing was learnt: the blocks were too inexact, or rounding has won.
    if (!std::exchange(exact_, true)) return true;
    return boxed ? Widen(4) : Finish(master);
  }

  // The mixture may then miss linking rows, and is still something to branch
  // on.
  bool IsTailingOff() const {
    if (history_.size() < kTailRounds || !goal_.is_enough ||
        clock_.Elapsed() < kSlowRoundSeconds * history_.size()) {
      return false;
    }
    const double bound = result_.best.value;
    return goal_.is_enough(bound,
                           2 * bound - history_[history_.size() - kTailRounds]);
  }

  bool Widen(double factor) {
    radius_ *= factor;
    return true;
  }

  bool Finish(const Master& master) {
    result_.mixture = master.Solution();
    result_.value = master.value();
    return false;
  }

  // Without costs, the dual within the unit box is the least total miss of the
  // linking rows. A positive bound on that is a Farkas proof.
  absl::StatusOr<bool> ProveInfeasible() {
    const std::vector<double> origin(problem_.rows().size());
    std::vector<double> radii = problem_.row_sizes;
    for (double& radius : radii) radius = 1 / radius;
    NodeModel model(problem_, domain_, function_, 0, result_.best.multipliers);
    for (int round = 0; round < kMostNodeRounds; ++round) {
      if (!model.master().Solve(origin, radii, goal_.deadline) ||
          model.master().value() <= kProvenMiss) {
        break;
      }
      DualPoint point{model.master().Multipliers()};
      if (function_.KnownValue(point.multipliers, 0) > kProvenMiss) {
        RETURN_IF_ERROR(
            function_.Evaluate({.weight = 0}, goal_.deadline, point));
        if (point.value > kProvenMiss) return true;
      }
      if (!model.AddViolated(point.multipliers)) break;
    }
    return false;
  }

  const BlockProblem& problem_;
  const Domain& domain_;
  const NodeGoal& goal_;
  NodeFunction function_;
  const double first_radius_;
  double radius_;
  // Whether the node's feasibility has been looked into.
  bool tested_ = false;
  bool exact_ = false;
  const Deadline clock_;
  // The bound before each round.
  std::vector<double> history_;
  NodeResult result_;
};

}  // namespace

absl::StatusOr<NodeResult> NodeSolver::Solve(const Domain& domain,
                                             DualPoint start,
                                             const NodeGoal& goal) {
  const std::vector<double> from = start.multipliers;
  Ascent ascent(state_, domain, goal, radius_);
  ASSIGN_OR_RETURN(NodeResult result, ascent.Run(std::move(start)));
  if (!result.mixture) return result;
  for (const GroupMixture& group : *result.mixture) {
    for (const WeightedColumn& used : group.columns)
      state_.store.NoteUse(*used.column);
  }
  std::vector<double> moves = ascent.Scales(from);
  for (int i = 0; i < moves.size(); ++i) {
    moves[i] = (result.best.multipliers[i] - from[i]) / moves[i];
  }
  radius_ =
      std::sqrt(radius_ * std::clamp(TypicalSize(moves, radius_), 1e-4, 1.0));
  return result;
}

}  // namespace proxbundle::lagrangian
