// Branch and price. Between any two steps its bound holds, and it can be
// stored.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_TREE_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_TREE_H_

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "client/decomposition/search/branching/node_solver.h"
#include "client/decomposition/search/branching/standing.h"

namespace proxbundle::lagrangian {

struct OpenNode {
  Branching branching;
  // No solution within it costs less.
  double bound = -kNoBound;
};

// All that a search needs to go on. Values are minimised.
struct TreeState {
  std::vector<OpenNode> open;
  // The least bound of a node that was closed within the gap, or given up.
  double closed_bound = kNoBound;
  int64_t nodes = 0;
};

class Tree {
 public:
  // The first two must outlive the tree. Its nodes start from `root`.
  Tree(NodeSolver& solver, Standing& standing, DualPoint root, TreeState state);

  bool IsFinished() const { return open_.empty(); }
  // Solves one node, and closes or splits it. At the deadline, and after an
  // error of the pricer, the node stays open.
  absl::Status Step(const Deadline& deadline);

  // No solution costs less. It is infinite if there is none.
  double Bound() const;
  int64_t nodes() const { return nodes_; }
  int64_t open_nodes() const { return open_.size(); }
  // The last node's convexified solution in the model's columns, or empty.
  const std::vector<double>& mean_point() const { return mean_point_; }
  TreeState State() const;

 private:
  // The mean rise of the bound per unit of weight that a branch moves.
  struct Pseudocost {
    double sum = 0;
    int count = 0;
  };

  struct Node : OpenNode {
    std::shared_ptr<const DualPoint> start;
    int depth = 0;
    // The branch that made it.
    Pseudocost* origin = nullptr;
    double move = 0;
  };

  // By bound, and then the deepest first.
  using Queue = std::multimap<std::pair<double, int>, Node>;

  Queue::iterator Open(Node node);
  Queue::iterator Choose();
  absl::Status Visit(Node& node, const Deadline& deadline, bool& stays_open);
  absl::Status DiveIfDue(const Node& node, const Deadline& deadline);
  bool SolveAsOneModel(const Domain& domain, const Deadline& deadline,
                       Node& node);
  void Learn(Node& node, double rise);
  std::array<Pseudocost, 2>& PseudocostsOf(const Domain& domain,
                                           const Disjunction& disjunction);
  void Branch(const Node& node, const Domain& domain,
              const std::vector<Disjunction>& disjunctions);

  NodeSolver& solver_;
  const BlockProblem& problem_;
  Standing& standing_;
  Queue open_;
  // The last node's better child.
  std::optional<Queue::iterator> child_;
  double closed_bound_;
  int64_t nodes_;
  // By family and column, down and up.
  std::map<std::pair<int, int>, std::array<Pseudocost, 2>> pseudocosts_;
  Pseudocost all_branches_;
  int64_t dive_rounds_ = 0;
  std::vector<double> mean_point_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_TREE_H_
