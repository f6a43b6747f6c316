#include "client/decomposition/subsolvers/tree_search.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <tuple>
#include <utility>
#include <vector>

#include "client/decomposition/subsolvers/cbc.h"
#include "client/decomposition/subsolvers/setup_columns.h"
#include "client/decomposition/subsolvers/solution_set.h"
#include "client/decomposition/subsolvers/tightening.h"

namespace proxbundle::lagrangian {
namespace {

// Beyond this, rounding in a row's activity reaches Cbc's tolerances.
constexpr double kValueTooBigForCbc = 1e8;
// So few big-M columns are worth fixing just to hand the rest to Cbc.
constexpr int kFewBigColumns = 3;
// Without cuts, a search among unbounded integers may never end.
constexpr int kMostOwnNodes = 200'000;

struct TreeNode {
  // By column.
  std::map<int, std::pair<double, double>> bounds;
  double bound = -kNoBound;
  std::shared_ptr<const CoinWarmStart> basis;
  bool trusts_cbc = true;
};

class TreeSearch {
 public:
  TreeSearch(const Model& model, const LinearProgram& root,
             std::span<const double> costs, int first_difference,
             const MipLimits& limits)
      : root_(root),
        costs_(costs),
        first_difference_(first_difference),
        limits_(limits),
        solutions_(model, costs) {}

  MipResult Run(const LpResult& relaxed) && {
    if (!limits_.known.empty()) solutions_.Offer(limits_.known);
    // On a flat way out to a big M, no far solution is known well enough to end
    // the search.
    if (LargestMagnitude(relaxed.point) >= kValueTooBigForCbc)
      solutions_.Offer(std::vector<double>(costs_.size()));
    Settle({.trusts_cbc = limits_.rigor != Rigor::kCareful}, root_.model(),
           relaxed);
    for (int nodes = 0; dive_ || !open_.empty(); ++nodes) {
      stopped_ |= nodes >= limits_.nodes || limits_.deadline.Passed() ||
                  best() < limits_.target;
      if (stopped_ || nodes >= kMostOwnNodes) break;
      Visit(TakeNode());
    }
    return Result();
  }

 private:
  double best() const { return solutions_.best(); }

  // Dives for as long as could fix every column, and then takes the least
  // bound.
  TreeNode TakeNode() {
    if (dive_ && ++dive_length_ <= costs_.size()) {
      return *std::exchange(dive_, std::nullopt);
    }
    if (dive_) open_.emplace(dive_->bound, *dive_);
    dive_.reset();
    dive_length_ = 0;
    return std::move(open_.extract(open_.begin()).mapped());
  }

  void Visit(TreeNode node) {
    if (Prunes(node.bound)) return;
    Model narrowed = root_.model();
    for (const auto& [j, bounds] : node.bounds) {
      std::tie(narrowed.columns[j].lower, narrowed.columns[j].upper) = bounds;
    }
    // The best solution's cost bounds columns that no row does.
    Row cutoff{.upper = best()};
    for (int j = 0; j < costs_.size(); ++j) {
      if (costs_[j] != 0) cutoff.terms.push_back({j, costs_[j]});
    }
    std::optional<Model> tight = Tightened(narrowed, cutoff);
    if (!tight) return;
    const LinearProgram lp(*std::move(tight));
    const LpResult relaxed =
        lp.Minimize(costs_, limits_.deadline, node.basis.get());
    Settle(std::move(node), lp.model(), relaxed);
  }

  void Settle(TreeNode node, const Model& tight, const LpResult& relaxed) {
    node.bound = std::max(node.bound, relaxed.bound);
    node.basis = relaxed.basis;
    if (!relaxed.point.empty()) {
      solutions_.Offer(relaxed.point);
      // Both the bound and the best value may carry a far point's rounding.
      if (best() - node.bound <= 2 * NegligibleGap(costs_, relaxed.point))
        return;
    }
    if (Prunes(node.bound)) return;
    const std::set<int> big = BigColumns(tight);
    if (node.trusts_cbc && big.empty() && relaxed.optimal &&
        LargestMagnitude(relaxed.point) < kValueTooBigForCbc) {
      if (AskCbc(node, relaxed)) return;
      node.trusts_cbc = false;
    }
    const int column = BranchingColumn(tight, big, relaxed);
    if (column < 0) {
      closed_bound_ = std::min(closed_bound_, node.bound);
      return;
    }
    Branch(std::move(node), column, tight.columns[column],
           relaxed.point.empty() ? 0 : relaxed.point[column]);
  }

  // Closes a node with this bound if it leaves no room, or none that is wanted.
  bool Prunes(double bound) {
    if (bound == kNoBound) return true;
    if (solutions_.empty()) return false;
    const double gap = best() - bound;
    if (gap <= solutions_.NegligibleGap()) return true;
    if (gap > limits_.absolute_gap &&
        gap > limits_.relative_gap * std::abs(best())) {
      return false;
    }
    closed_bound_ = std::min(closed_bound_, bound);
    return true;
  }

  std::vector<int> Priorities() const {
    const std::vector<bool> setups = SetupColumns(root_.model());
    std::vector<int> priorities(setups.size(), 1);
    for (int j = 0; j < first_difference_; ++j)
      priorities[j] = setups[j] ? 2 : 3;
    return priorities;
  }

  // Returns whether the claim stands, and closes the node.
  bool AskCbc(const TreeNode& node, const LpResult& relaxed) {
    const CbcClaim claim =
        BranchAndCut(*relaxed.optimal, best(), Priorities(), limits_);
    for (const std::vector<double>& solution : claim.solutions)
      solutions_.Offer(solution);
    if (solutions_.empty()) {
      const bool says_infeasible = claim.finished && claim.solutions.empty();
      if (says_infeasible && limits_.rigor == Rigor::kHeuristic) return true;
      if (claim.finished || claim.least_candidate < kNoBound) return false;
    } else {
      // Its candidates are whole and feasible only within its tolerances.
      const double doubt = 100 * solutions_.Rounding();
      if (claim.least_candidate < best() - doubt ||
          (claim.finished && claim.bound < best() - doubt)) {
        return false;
      }
    }
    if (!claim.finished) {
      closed_bound_ =
          std::min(closed_bound_, std::max(node.bound, claim.bound));
      cbc_stopped_ = true;
    }
    return true;
  }

  static std::set<int> BigColumns(const Model& tight) {
    std::set<int> columns;
    for (const Row& row : tight.rows) {
      const BigM big = FindBigM(tight, row);
      if (big.ratio >= kBigMRatio) columns.insert(big.column);
    }
    return columns;
  }

  // -1 if no branch would help.
  int BranchingColumn(const Model& tight, const std::set<int>& big,
                      const LpResult& relaxed) const {
    int chosen = -1;
    double most = 0;
    const auto consider = [&](int column, double score) {
      if (column < 0 || score <= most) return;
      chosen = column;
      most = score;
    };
    if (!relaxed.point.empty()) {
      const std::vector<double> rounded = Rounded(tight, relaxed.point);
      for (const Row& row : tight.rows) {
        const BigM term = FindBigM(tight, row);
        if (term.ratio < kBigMRatio) continue;
        consider(term.column,
                 Miss(tight, row, rounded) - kFeasibilityTolerance);
      }
      if (chosen >= 0) return chosen;
      if (!big.empty() && big.size() <= kFewBigColumns) return *big.begin();
      for (int j = 0; j < rounded.size(); ++j) {
        if (!tight.columns[j].integer) continue;
        const double part = std::abs(relaxed.point[j] - rounded[j]);
        consider(j, j >= first_difference_ && part > 1e-3 ? 1 + part : part);
      }
      if (chosen >= 0) return chosen;
    }
    // The LP is in doubt. Each fixed column takes some numbers out of it.
    if (!big.empty()) return *big.begin();
    if (relaxed.bound > -kNoBound && !relaxed.point.empty()) return -1;
    for (int j = 0; j < tight.columns.size(); ++j) {
      const Column& column = tight.columns[j];
      if (column.integer && column.lower < column.upper) {
        consider(j, 1 / (column.upper - column.lower));
      }
    }
    return chosen;
  }

  void Branch(TreeNode down, int j, const Column& column, double value) {
    value = std::clamp(value, column.lower, column.upper);
    const double split = std::min(std::floor(value), column.upper - 1);
    TreeNode up = down;
    down.bounds[j] = {column.lower, split};
    up.bounds[j] = {split + 1, column.upper};
    // Up opens a big-M row that the point leaks through, and so leads to a
    // solution soonest.
    const double part = value - split;
    if (part >= 0.5 || (part > 0 && part < 1e-3)) std::swap(down, up);
    dive_ = std::move(down);
    open_.emplace(dive_->bound, std::move(up));
  }

  MipResult Result() {
    double bound = closed_bound_;
    if (dive_) bound = std::min(bound, dive_->bound);
    if (!open_.empty()) bound = std::min(bound, open_.begin()->first);
    MipResult result{.bound = std::min(bound, best())};
    const bool limited = stopped_ || cbc_stopped_ || limits_.deadline.Passed();
    if (result.bound == kNoBound) {
      result.status = MipResult::Status::kInfeasible;
    } else if (bound >= best()) {
      result.status = MipResult::Status::kOptimal;
    } else if (!limited && (solutions_.empty() || bound == -kNoBound)) {
      result.status = MipResult::Status::kFailed;
    }
    result.solutions = solutions_.BestFirst();
    return result;
  }

  const LinearProgram& root_;
  const std::span<const double> costs_;
  const int first_difference_;
  const MipLimits& limits_;
  SolutionSet solutions_;
  // By bound, and then by age.
  std::multimap<double, TreeNode> open_;
  std::optional<TreeNode> dive_;
  int dive_length_ = 0;
  // The least bound of a node that was closed with room left in it.
  double closed_bound_ = kNoBound;
  bool stopped_ = false;
  bool cbc_stopped_ = false;
};

}  // namespace

MipResult SearchTree(const Model& model, const LinearProgram& root,
                     const LpResult& relaxed, std::span<const double> costs,
                     int first_difference, const MipLimits& limits) {
  return TreeSearch(model, root, costs, first_difference, limits).Run(relaxed);
}

}  // namespace proxbundle::lagrangian
