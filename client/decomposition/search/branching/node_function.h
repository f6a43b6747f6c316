// The dual function of one node, and the cuts that are known of it.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_NODE_FUNCTION_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_NODE_FUNCTION_H_

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/search/branching/column_store.h"
#include "client/decomposition/search/branching/pricer.h"

namespace proxbundle::lagrangian {

// A point of a node's dual.
struct DualPoint {
  std::vector<double> multipliers;
  // Proven: no solution within the node costs less.
  double value = -kNoBound;
  // By family, a bound on one copy's priced cost. It holds in the node's
  // children too. Empty if none is known.
  std::vector<double> family_bounds;
};

// What outlives a node.
struct PricingState {
  explicit PricingState(const BlockProblem& problem)
      : problem(problem), store(problem), careful(problem.families.size()) {}

  const BlockProblem& problem;
  ColumnStore store;
  Pricer pricer;
  // The families whose solver a known solution has refuted.
  std::vector<bool> careful;
  int64_t rounds = 0;
};

class NodeFunction {
 public:
  struct Request {
    // The costs count this many times: 1, or 0 to test for feasibility.
    double weight = 1;
    // The value may fall short by this much.
    double accuracy = 0;
    // A block may stop once it has lowered the known cuts' value by this much.
    double enough = kNoBound;
  };

  // Both must outlive it.
  NodeFunction(PricingState& state, const Domain& domain);

  // The group's known columns. They only grow.
  const std::vector<SharedColumn>& columns(int group) const {
    return columns_[group];
  }

  // What the known solutions give. The true value is no greater.
  double KnownValue(std::span<const double> multipliers, double weight) const;

  // Solves the blocks at `point.multipliers`, and sets the rest of `point`. The
  // value is infinite if a block has no solution.
  absl::Status Evaluate(const Request& request, const Deadline& deadline,
                        DualPoint& point);

 private:
  // A sum, less its rounding.
  struct SafeSum {
    void Add(double term, double size_of_parts);
    double Value() const;

    double sum = 0;
    double size = 0;
  };

  SafeSum ClosedForm(std::span<const double> multipliers, double weight) const;
  const MasterColumn* Cheapest(int group, std::span<const double> multipliers,
                               double weight) const;
  absl::StatusOr<std::vector<MipResult>> Price(std::vector<PricingTask>& tasks,
                                               const Deadline& deadline);
  void Keep(int group, std::span<const double> point, bool is_ray);

  PricingState& state_;
  const BlockProblem& problem_;
  const Domain& domain_;
  std::vector<std::vector<SharedColumn>> columns_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_NODE_FUNCTION_H_
