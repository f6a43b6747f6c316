#include "client/decomposition/subsolvers/dense_search.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "client/decomposition/subsolvers/dense_simplex.h"
#include "client/decomposition/subsolvers/linear_program.h"
#include "client/decomposition/subsolvers/setup_columns.h"
#include "client/decomposition/subsolvers/solution_set.h"
#include "client/decomposition/subsolvers/tightening.h"

namespace proxbundle::lagrangian {
namespace {

constexpr size_t kLargestTableau = 100'000;
// In multiplications, so that a result does not depend on the machine.
constexpr int64_t kMostDenseWork = 1'000'000'000;
constexpr double kLargestDenseNumber = 1e7;
constexpr double kWholeTolerance = 1e-9;

class DenseSearch {
 public:
  DenseSearch(const Model& model, const Model& tight,
              std::span<const double> costs, const MipLimits& limits)
      : limits_(limits),
        lp_(tight, costs),
        solutions_(model, costs),
        setups_(SetupColumns(tight)),
        gains_(costs.size()) {
    for (int j = 0; j < costs.size(); ++j) {
      if (tight.columns[j].integer) integers_.push_back(j);
    }
  }

  MipResult Run() && {
    for (int j = 0; j < limits_.lower.size(); ++j) {
      lp_.SetBounds(j, std::max(lp_.lower(j), limits_.lower[j]),
                    std::min(lp_.upper(j), limits_.upper[j]));
      if (lp_.lower(j) > lp_.upper(j)) return Result();
    }
    if (!limits_.known.empty()) Offer(limits_.known);
    bool proven = Visit({});
    while (proven && !open_.empty() && solutions_.best() >= limits_.target &&
           !limits_.deadline.Passed()) {
      const Branch branch = open_.back();
      open_.pop_back();
      if (Closes(branch.bound)) continue;
      Undo(branch.trail);
      Narrow(branch.column, branch.lower, branch.upper);
      proven = ++nodes_ <= limits_.nodes && Visit(branch) &&
               lp_.work() < kMostDenseWork;
    }
    if (proven) return Result();
    return {MipResult::Status::kFailed, solutions_.BestFirst()};
  }

 private:
  struct Branch {
    int column = -1;
    double lower = 0;
    double upper = 0;
    // The parent's.
    double bound = -kNoBound;
    size_t trail = 0;
    // How far the column must move, up or down.
    double move = 0;
  };

  struct Change {
    int column;
    double lower;
    double upper;
  };

  // A pseudocost: the mean rise of the bound per unit of a move.
  struct Gain {
    double sum = 0;
    int count = 0;
  };

  void Narrow(int j, double lower, double upper) {
    trail_.push_back({j, lp_.lower(j), lp_.upper(j)});
    lp_.SetBounds(j, lower, upper);
  }

  void Undo(size_t size) {
    for (; trail_.size() > size; trail_.pop_back()) {
      lp_.SetBounds(trail_.back().column, trail_.back().lower,
                    trail_.back().upper);
    }
  }

  void Offer(std::span<const double> point) {
    if (!solutions_.Offer(point)) return;
    exact_cutoff_ = solutions_.best() - solutions_.NegligibleGap();
    cutoff_ = std::min(
        exact_cutoff_,
        solutions_.best() -
            std::max(limits_.absolute_gap,
                     limits_.relative_gap * std::abs(solutions_.best())));
  }

  bool Closes(double bound) {
    if (bound < cutoff_) return false;
    if (bound < exact_cutoff_) closed_bound_ = std::min(closed_bound_, bound);
    return true;
  }

  // Returns false if the node can be neither closed nor split.
  bool Visit(const Branch& branch) {
    if (Settle(branch)) return true;
    lp_.Reset();
    return Settle(branch);
  }

  bool Settle(const Branch& branch) {
    using Outcome = DenseSimplex::Outcome;
    const Outcome outcome = lp_.Solve(cutoff_ + 1e-7 * (1 + std::abs(cutoff_)));
    if (outcome == Outcome::kStalled) return false;
    if (outcome == Outcome::kInfeasible) {
      Learn(branch, cutoff_);
      return lp_.ProveInfeasible();
    }
    const double bound = lp_.ProveBound();
    Learn(branch, bound);
    if (Closes(bound)) return true;
    if (outcome != Outcome::kOptimal || bound == -kNoBound) return false;
    const int column = BranchingColumn();
    if (column < 0) {
      Offer(lp_.point());
      return Closes(bound);
    }
    FixByReducedCosts(bound);
    const double value = lp_.point()[column];
    const double below = std::floor(value);
    Branch later{column, lp_.lower(column), below,
                 bound,  trail_.size(),     below - value};
    Branch sooner{column, below + 1,     lp_.upper(column),
                  bound,  trail_.size(), below + 1 - value};
    if (Estimate(column, later.move) < Estimate(column, sooner.move)) {
      std::swap(later, sooner);
    }
    open_.push_back(later);
    open_.push_back(sooner);
    return true;
  }

  void Learn(const Branch& branch, double bound) {
    if (branch.column < 0 || !std::isfinite(bound)) return;
    const double rise = std::max(0.0, bound - branch.bound) /
                        std::max(0.01, std::abs(branch.move));
    for (Gain* gain : {&gains_[branch.column][branch.move > 0], &all_gains_}) {
      gain->sum += rise;
      ++gain->count;
    }
  }

  double Estimate(int j, double move) const {
    const Gain& own = gains_[j][move > 0];
    const Gain& gain = own.count > 0 ? own : all_gains_;
    return std::abs(move) * (gain.sum / gain.count + 1e-6);
  }

  int BranchingColumn() const {
    int chosen = -1;
    std::pair<bool, double> most = {false, -1};
    for (const int j : integers_) {
      const double value = lp_.point()[j];
      if (value <= lp_.lower(j) || value >= lp_.upper(j)) continue;
      const double part = value - std::floor(value);
      if (part < kWholeTolerance || part > 1 - kWholeTolerance) continue;
      const std::pair<bool, double> score = {
          setups_[j], Estimate(j, -part) * Estimate(j, 1 - part)};
      if (score > most) {
        most = score;
        chosen = j;
      }
    }
    return chosen;
  }

  // A column cannot go so far from its best bound that it reaches the cutoff.
  void FixByReducedCosts(double bound) {
    const double room = exact_cutoff_ - bound;
    if (room == kNoBound) return;
    for (const int j : integers_) {
      const double cost = lp_.proven_costs()[j];
      const double lower = lp_.lower(j);
      const double upper = lp_.upper(j);
      if (cost == 0 || std::abs(cost) * (upper - lower) <= room) continue;
      const double steps = std::floor(room / std::abs(cost));
      const double from = cost > 0 ? lower : upper - steps;
      const double value = lp_.point()[j];
      if (from <= value && value <= from + steps) Narrow(j, from, from + steps);
    }
  }

  MipResult Result() const {
    double bound = closed_bound_;
    for (const Branch& branch : open_) bound = std::min(bound, branch.bound);
    MipResult result{MipResult::Status::kStopped, solutions_.BestFirst(),
                     std::min(bound, solutions_.best())};
    if (result.bound == kNoBound) {
      result.status = MipResult::Status::kInfeasible;
    } else if (bound >= exact_cutoff_) {
      result.status = MipResult::Status::kOptimal;
    }
    return result;
  }

  const MipLimits& limits_;
  DenseSimplex lp_;
  SolutionSet solutions_;
  const std::vector<bool> setups_;
  std::vector<int> integers_;
  std::vector<Branch> open_;
  int64_t nodes_ = 0;
  // The bounds as they were before each change on the way to the present node.
  std::vector<Change> trail_;
  // Per column, down and up.
  std::vector<std::array<Gain, 2>> gains_;
  Gain all_gains_ = {1, 1};
  // A node with this bound holds nothing better, or nothing that is wanted.
  double exact_cutoff_ = kNoBound;
  double cutoff_ = kNoBound;
  // The least bound of a node that was closed with room left in it.
  double closed_bound_ = kNoBound;
};

}  // namespace

bool SuitsDenseSearch(const Model& tight) {
  const auto is_tame = [](double number) {
    return std::isinf(number) || std::abs(number) < kLargestDenseNumber;
  };
  const auto has_tame_bounds = [&](const auto& bounded) {
    return is_tame(bounded.lower) && is_tame(bounded.upper);
  };
  return tight.rows.size() * tight.columns.size() <= kLargestTableau &&
         std::ranges::all_of(tight.columns, has_tame_bounds) &&
         std::ranges::all_of(tight.rows, [&](const Row& row) {
           if (row.terms.empty()) return true;
           const auto [least, most] = std::ranges::minmax(
               row.terms, {},
               [](const Term& term) { return std::abs(term.value); });
           return has_tame_bounds(row) &&
                  std::abs(most.value) < kBigMRatio * std::abs(least.value);
         });
}

MipResult SearchDensely(const Model& model, const Model& tight,
                        std::span<const double> costs,
                        const MipLimits& limits) {
  return DenseSearch(model, tight, costs, limits).Run();
}

}  // namespace proxbundle::lagrangian
