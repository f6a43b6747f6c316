// The best few solutions that a search has met.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_SOLUTION_SET_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_SOLUTION_SET_H_

#include <set>
#include <span>
#include <utility>
#include <vector>

#include "client/decomposition/model/model.h"
#include "client/decomposition/subsolvers/linear_program.h"

namespace proxbundle::lagrangian {

class SolutionSet {
 public:
  // Both must outlive the set.
  SolutionSet(const Model& model, std::span<const double> costs)
      : model_(model), costs_(costs) {}

  // Rounds the point, and keeps it if the model allows it. Returns whether it
  // does.
  bool Offer(std::span<const double> point) {
    std::vector<double> solution = Rounded(model_, point);
    if (Violation(model_, solution) > kFeasibilityTolerance) return false;
    // A far point's cost is known only roughly. Ranking it at the worst keeps
    // it from closing a node that holds a near and better one.
    double value = 0;
    for (int j = 0; j < solution.size(); ++j) {
      const double term = costs_[j] * solution[j];
      value += term + kTermRounding * std::abs(term);
    }
    solutions_.emplace(value, std::move(solution));
    if (solutions_.size() > kKept) solutions_.erase(--solutions_.end());
    return true;
  }

  bool empty() const { return solutions_.empty(); }
  double best() const { return empty() ? kNoBound : solutions_.begin()->first; }
  // A bound this near to the best solution, which must exist, leaves no room.
  double NegligibleGap() const { return lagrangian::NegligibleGap(best()); }
  // How far rounding may have moved the best solution's cost.
  double Rounding() const {
    return lagrangian::NegligibleGap(costs_, solutions_.begin()->second);
  }

  std::vector<std::vector<double>> BestFirst() const {
    std::vector<std::vector<double>> sorted;
    sorted.reserve(solutions_.size());
    for (const auto& [value, solution] : solutions_) sorted.push_back(solution);
    return sorted;
  }

 private:
  static constexpr int kKept = 5;

  const Model& model_;
  const std::span<const double> costs_;
  std::set<std::pair<double, std::vector<double>>> solutions_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_SOLUTION_SET_H_
