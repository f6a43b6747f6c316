// Solves the dual again under a node's bounds, for the dive and the tree alike.
// It is a bundle method with a box in place of the proximal term: its master is
// an LP, whose vertex solutions are what rounding and branching need. The bound
// comes from the blocks alone, so it holds whatever the LP does.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_NODE_SOLVER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_NODE_SOLVER_H_

#include <functional>
#include <optional>
#include <utility>

#include "absl/status/statusor.h"
#include "client/decomposition/search/branching/mixture.h"
#include "client/decomposition/search/branching/node_function.h"

namespace proxbundle::lagrangian {

struct NodeGoal {
  // A bound that reaches this ends the work.
  double cutoff = kNoBound;
  // Whether the node's dual is solved well enough, given its bound and the
  // value of a convexified solution. It is once they meet.
  std::function<bool(double bound, double value)> is_enough;
  Deadline deadline;
};

struct NodeResult {
  // Its value is infinite if the node is proven to have no solution.
  DualPoint best;
  // Absent after the cutoff, the deadline or a numerical failure.
  std::optional<Mixture> mixture;
  // The mixture's cost.
  double value = kNoBound;
};

class NodeSolver {
 public:
  // `problem` must outlive the solver.
  explicit NodeSolver(const BlockProblem& problem) : state_(problem) {}

  const BlockProblem& problem() const { return state_.problem; }
  ColumnStore& store() { return state_.store; }
  // Returns the one that it had.
  Pricer set_pricer(Pricer pricer) {
    return std::exchange(state_.pricer, std::move(pricer));
  }
  // How often blocks have been solved.
  int64_t rounds() const { return state_.rounds; }

  // Starts from `start`, which is the parent's best point, and from the stored
  // cuts that the domain allows. An error is the pricer's.
  absl::StatusOr<NodeResult> Solve(const Domain& domain, DualPoint start,
                                   const NodeGoal& goal);

 private:
  PricingState state_;
  // The box that the last nodes have needed, relative to the multipliers.
  double radius_ = 0.001;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_NODE_SOLVER_H_
