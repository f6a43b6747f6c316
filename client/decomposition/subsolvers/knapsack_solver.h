// A 0-1 knapsack as a subsolver. It is exact, whatever the limits.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_KNAPSACK_SOLVER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_KNAPSACK_SOLVER_H_

#include <span>
#include <vector>

#include "client/decomposition/subsolvers/knapsack.h"
#include "client/decomposition/subsolvers/subsolver.h"

namespace proxbundle::lagrangian {

class KnapsackSolver final : public Subsolver {
 public:
  // `weights` must outlive the solver. They and the capacity are at least 0.
  KnapsackSolver(std::span<const double> weights, double capacity)
      : weights_(weights), capacity_(capacity) {}

  MipResult Minimize(std::span<const double> costs,
                     const MipLimits& /*limits*/) const override {
    std::vector<double> profits(costs.begin(), costs.end());
    for (double& profit : profits) profit = -profit;
    MipResult result{
        MipResult::Status::kOptimal, {std::vector<double>(costs.size())}, 0};
    for (const uint32_t j :
         orlib::SolveKnapsack(profits, weights_, capacity_)) {
      result.solutions[0][j] = 1;
      result.bound += costs[j];
    }
    return result;
  }

 private:
  const std::span<const double> weights_;
  const double capacity_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_KNAPSACK_SOLVER_H_
