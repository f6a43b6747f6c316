#include "client/decomposition/first_stage/estimate.h"

#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

#include "base/status_macros.h"
#include "client/decomposition/first_stage/recourse_solver.h"
#include "client/decomposition/parallel.h"
#include "client/decomposition/subsolvers/mip_solver.h"

namespace proxbundle::lagrangian {
namespace {

// The normal distribution's 97.5% quantile, and the fewest scenarios whose mean
// is taken to follow it.
constexpr double kNormalQuantile = 1.959963984540054;
constexpr int kFewestEstimated = 30;
// A thread solves so many in a row, each from the basis of the one before.
constexpr int kScenariosInARow = 50;

// In place of a second stage's cost to minimise. Infinity means infeasible.
constexpr double kNoValue = -kNoBound;
constexpr double kNotReached = std::numeric_limits<double>::quiet_NaN();

double CostWithIntegers(Model model, std::span<const double> linked,
                        const Deadline& deadline) {
  for (int j = 0; j < linked.size(); ++j) {
    model.columns[j].lower = model.columns[j].upper = linked[j];
  }
  const std::vector<double> costs = CostsToMinimize(model);
  const MipResult result =
      MipSolver(model).Minimize(costs, {.deadline = deadline});
  if (result.status == MipResult::Status::kInfeasible) return kNoBound;
  return result.solutions.empty() ||
                 result.status == MipResult::Status::kUnbounded
             ? kNoValue
             : Dot(costs, result.solutions[0]);
}

std::vector<double> SecondStageCosts(const TwoStageProgram& program,
                                     bool integers,
                                     std::span<const double> first_stage,
                                     int threads, const Deadline& deadline) {
  const std::vector<double> linked =
      Gather(first_stage, program.recourses[0].linked);
  std::vector<double> costs(program.scenarios.size(), kNotReached);
  const int runs = (costs.size() + kScenariosInARow - 1) / kScenariosInARow;
  ParallelFor(runs, threads, [&](int run) {
    RecourseSolver solver(program);
    Basis basis;
    const auto cost_of = [&](int s) {
      if (integers)
        return CostWithIntegers(program.Realize(s), linked, deadline);
      const RecourseResult result =
          solver.Solve(s, Question::kCost, linked, basis, deadline);
      if (result.status == RecourseResult::Status::kSolved) return result.value;
      return result.status == RecourseResult::Status::kInfeasible ? kNoBound
                                                                  : kNoValue;
    };
    const int end = std::min<int>((run + 1) * kScenariosInARow, costs.size());
    for (int s = run * kScenariosInARow; s < end && !deadline.Passed(); ++s) {
      const double cost = cost_of(s);
      if (!deadline.Passed()) costs[s] = cost;
    }
  });
  return costs;
}

// The first stage's cost and the constant may be random too.
double FirstStageValue(const StochasticProgram& program,
                       const Scenario& scenario, std::span<const double> point,
                       double in_core) {
  for (const Change& change : scenario.changes) {
    if (change.row != Change::kObjective) continue;
    in_core += (change.value - program.core.ValueAt(change)) *
               (change.column < 0 ? -1 : point[change.column]);
  }
  return in_core;
}

}  // namespace

absl::StatusOr<Estimate> EstimateObjective(const StochasticProgram& fresh,
                                           std::span<const double> first_stage,
                                           int threads,
                                           const Deadline& deadline) {
  ASSIGN_OR_RETURN(const TwoStageProgram program, TwoStagesOf(fresh));
  const std::vector<double> costs = SecondStageCosts(
      program, fresh.HasIntegers(), first_stage, threads, deadline);
  std::vector<double> point(fresh.stages.columns.size());
  for (int j = 0, next = 0; j < point.size(); ++j) {
    if (fresh.stages.columns[j] == 0) point[j] = first_stage[next++];
  }
  const double in_core = Objective(fresh.core.model, point);
  Estimate estimate;
  std::vector<double> values;
  for (int s = 0; s < costs.size(); ++s) {
    if (std::isnan(costs[s])) continue;
    ++estimate.scenarios;
    estimate.infeasible += costs[s] == kNoBound;
    estimate.unsolved += costs[s] == kNoValue;
    values.push_back(
        FirstStageValue(fresh, fresh.scenarios[s], point, in_core) +
        program.sign() * costs[s]);
  }
  const double count = values.size();
  const double mean = std::reduce(values.begin(), values.end()) / count;
  if (count < kFewestEstimated || !std::isfinite(mean)) return estimate;
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  const double half =
      kNormalQuantile * std::sqrt(squares / (count - 1) / count);
  estimate.objective = {mean, mean - half, mean + half};
  return estimate;
}

}  // namespace proxbundle::lagrangian
