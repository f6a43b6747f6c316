#include "client/decomposition/search/branching/tree.h"

#include <algorithm>
#include <cmath>

#include "base/status_macros.h"
#include "client/decomposition/search/branching/dive.h"
#include "client/decomposition/subsolvers/mip_solver.h"

namespace proxbundle::lagrangian {
namespace {

// A node is split once its bound can rise by only this share of the way to the
// cutoff.
constexpr double kBranchingShare = 0.02;
// The search stays with a child whose bound is within this share of the gap.
constexpr double kPlungingShare = 0.3;
// Beyond this the deepest node is next, which keeps the tree small enough to
// store.
constexpr size_t kMostOpenNodes = 20'000;
// Dives take at most this share of the rounds.
constexpr double kDivingShare = 0.15;
// A branch on a shared column acts on every block, and settles a binary one.
constexpr double kSharedPreference = 1e6;
// One on a setup settles all that it opens.
constexpr double kSetupPreference = 1e3;
// A tiny model that takes so many nodes needs cuts, as when whole amounts must
// meet a fractional demand. Each node is then tried briefly as one MIP first.
constexpr int64_t kManyNodes = 200;
constexpr size_t kTinyModelColumns = 60;
constexpr double kTinyModelSeconds = 0.05;
// Branches on columns without bounds can go on for ever.
constexpr int kDepthPerColumn = 10;

}  // namespace

Tree::Tree(NodeSolver& solver, Standing& standing, DualPoint root,
           TreeState state)
    : solver_(solver),
      problem_(solver.problem()),
      standing_(standing),
      closed_bound_(state.closed_bound),
      nodes_(state.nodes) {
  const auto start = std::make_shared<const DualPoint>(std::move(root));
  for (OpenNode& node : state.open) {
    int depth = 0;
    for (const RestrictedCopies& some : node.branching)
      depth += some.restrictions.size();
    Open({std::move(node), start, depth});
  }
}

Tree::Queue::iterator Tree::Open(Node node) {
  const std::pair key(standing_.RoundUp(node.bound), -node.depth);
  return open_.emplace(key, std::move(node));
}

double Tree::Bound() const {
  double bound = closed_bound_;
  if (!open_.empty()) bound = std::min(bound, open_.begin()->first.first);
  // The incumbent lies in some node. If it beats them all, a block was solved
  // wrongly, and no bound can be trusted.
  const double best = standing_.best();
  return bound > best + kLargestOverlap * (1 + std::abs(best))
             ? -kNoBound
             : std::min(bound, best);
}

TreeState Tree::State() const {
  TreeState state{.closed_bound = closed_bound_, .nodes = nodes_};
  state.open.reserve(open_.size());
  for (const auto& [key, node] : open_) state.open.push_back(node);
  return state;
}

Tree::Queue::iterator Tree::Choose() {
  const std::optional<Queue::iterator> child =
      std::exchange(child_, std::nullopt);
  const double least = open_.begin()->first.first;
  const bool is_full = open_.size() > kMostOpenNodes;
  if (child && (is_full || standing_.best() == kNoBound ||
                (*child)->first.first <=
                    least + kPlungingShare * (standing_.best() - least))) {
    return *child;
  }
  if (!is_full) return open_.begin();
  return std::ranges::max_element(
      open_, {}, [](const auto& entry) { return entry.second.depth; });
}

absl::Status Tree::Step(const Deadline& deadline) {
  Node node = std::move(open_.extract(Choose()).mapped());
  bool stays_open = true;
  absl::Status status = Visit(node, deadline, stays_open);
  if (stays_open) Open(std::move(node));
  while (!open_.empty() && standing_.Closes(open_.rbegin()->first.first)) {
    const auto last = std::prev(open_.end());
    closed_bound_ = std::min(closed_bound_, last->first.first);
    if (child_ == last) child_.reset();
    open_.erase(last);
  }
  return status;
}

// A node that closes stays open here, with its bound, for Step to drop.
absl::Status Tree::Visit(Node& node, const Deadline& deadline,
                         bool& stays_open) {
  if (standing_.Closes(node.bound)) return absl::OkStatus();
  Domain domain = DomainOf(problem_, node.branching);
  if (!Propagate(problem_, domain)) node.bound = kNoBound;
  const bool too_deep =
      !problem_.is_opaque &&
      node.depth > 100 + kDepthPerColumn * problem_.model.columns.size();
  if (!standing_.Closes(node.bound) && nodes_ > kManyNodes &&
      problem_.model.columns.size() <= kTinyModelColumns) {
    SolveAsOneModel(domain, deadline.AtMost(kTinyModelSeconds), node);
  }
  std::vector<Disjunction> disjunctions;
  for (const double share : {kBranchingShare, 0.0}) {
    if (standing_.Closes(node.bound) || !disjunctions.empty() || too_deep)
      break;
    ASSIGN_OR_RETURN(
        NodeResult result,
        solver_.Solve(domain, *node.start, standing_.Goal(share, deadline)));
    Learn(node,
          std::min(result.best.value, standing_.best()) - node.start->value);
    node.bound = std::max(node.bound, result.best.value);
    node.start = std::make_shared<const DualPoint>(std::move(result.best));
    if (!result.mixture) break;
    mean_point_ = MeanPoint(problem_, domain, *result.mixture);
    auto point = WholePoint(problem_, domain, *result.mixture);
    // After a better solution, the bound may only need its last digits.
    if (point && standing_.Offer(*std::move(point)) && share > 0) continue;
    disjunctions = DisjunctionsOf(problem_, domain, *result.mixture);
  }
  if (!disjunctions.empty()) RETURN_IF_ERROR(DiveIfDue(node, deadline));
  if (!standing_.Closes(node.bound)) {
    if (!disjunctions.empty()) {
      Branch(node, domain, disjunctions);
    } else if (deadline.Passed() || !SolveAsOneModel(domain, deadline, node)) {
      return absl::OkStatus();
    } else {
      closed_bound_ = std::min(closed_bound_, standing_.RoundUp(node.bound));
    }
    stays_open = false;
  }
  ++nodes_;
  return absl::OkStatus();
}

absl::Status Tree::DiveIfDue(const Node& node, const Deadline& deadline) {
  const int64_t before = solver_.rounds();
  if (dive_rounds_ > kDivingShare * before) return absl::OkStatus();
  absl::Status status = Dive(solver_, standing_, node.branching, *node.start,
                             {.deadline = deadline});
  dive_rounds_ += 1 + solver_.rounds() - before;
  return status;
}

// For a node whose dual has failed, or whose convexified solution is whole and
// yet no solution. Returns false if the deadline came first.
bool Tree::SolveAsOneModel(const Domain& domain, const Deadline& deadline,
                           Node& node) {
  if (problem_.is_opaque) return true;
  const Model model = ModelWithin(problem_, domain);
  const MipResult result =
      MipSolver(model).Minimize(CostsToMinimize(model), {.deadline = deadline});
  for (const std::vector<double>& solution : result.solutions)
    standing_.Offer(solution);
  node.bound =
      std::max(node.bound, result.bound + problem_.sign * model.constant);
  return !deadline.Passed();
}

void Tree::Learn(Node& node, double rise) {
  Pseudocost* origin = std::exchange(node.origin, nullptr);
  if (origin == nullptr || !std::isfinite(rise)) return;
  for (Pseudocost* cost : {origin, &all_branches_}) {
    cost->sum += std::max(rise, 0.0) / std::max(node.move, 0.01);
    ++cost->count;
  }
}

std::array<Tree::Pseudocost, 2>& Tree::PseudocostsOf(
    const Domain& domain, const Disjunction& disjunction) {
  const int family = domain[disjunction.group].family;
  const int shared = problem_.families[family].shared[disjunction.column];
  return pseudocosts_[shared < 0 ? std::pair(family, disjunction.column)
                                 : std::pair(-1, shared)];
}

void Tree::Branch(const Node& node, const Domain& domain,
                  const std::vector<Disjunction>& disjunctions) {
  const double usual =
      all_branches_.sum > 0 ? all_branches_.sum / all_branches_.count : 1;
  const auto score = [&](const Disjunction& disjunction) {
    const Family& family = problem_.families[domain[disjunction.group].family];
    const int j = disjunction.column;
    double product =
        family.shared[j] >= 0 && family.integer[j] ? kSharedPreference : 1;
    if (product > 1 && family.upper[j] - family.lower[j] <= 1)
      product *= kSharedPreference;
    if (family.setup[j]) product *= kSetupPreference;
    for (const bool up : {false, true}) {
      const Pseudocost& cost = PseudocostsOf(domain, disjunction)[up];
      product *= ((up ? disjunction.up : disjunction.down) + 1e-4) *
                 (cost.sum + usual / 2) / (cost.count + 0.5);
    }
    return product;
  };
  const Disjunction& chosen =
      *std::ranges::max_element(disjunctions, {}, score);
  for (const bool up : {false, true}) {
    const auto child =
        Open({{Child(problem_, domain, chosen, up, node.branching), node.bound},
              node.start,
              node.depth + 1,
              &PseudocostsOf(domain, chosen)[up],
              up ? chosen.up : chosen.down});
    // A column that rises decides more than one that falls.
    if (up == (chosen.down > 0.2 * chosen.up)) child_ = child;
  }
}

}  // namespace proxbundle::lagrangian
