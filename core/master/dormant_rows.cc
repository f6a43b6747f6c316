#include "core/master/dormant_rows.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace proxbundle::core {
namespace {

// Rows of a problem, and where they stand in it.
struct Selection {
  void Add(const Row& row, int place) {
    problem.rows.push_back(row);
    places.push_back(place);
  }

  MasterProblem problem;
  std::vector<int> places;
};

void Scatter(const std::vector<double>& entries, const std::vector<int>& places,
             std::vector<double>& whole) {
  for (size_t i = 0; i < places.size(); ++i) whole[places[i]] = entries[i];
}

}  // namespace

MasterSolution SolveAndWakeRows(
    const MasterProblem& problem,
    absl::FunctionRef<MasterSolution(const MasterProblem&)> solve) {
  if (std::ranges::none_of(problem.rows, &Row::dormant)) return solve(problem);
  Selection awake = {problem};
  awake.problem.rows.clear();
  Selection dormant;
  for (int i = 0; i < std::ssize(problem.rows); ++i)
    (problem.rows[i].dormant ? dormant : awake).Add(problem.rows[i], i);

  while (true) {
    MasterSolution solution = solve(awake.problem);
    if (solution.status != MasterStatus::kSolved) return solution;
    std::vector<double> values(problem.rows.size());
    Scatter(solution.values, awake.places, values);
    Scatter(ValuesAt(dormant.problem, solution.step), dormant.places, values);
    const VectorXd tops = TopsOfGroups(awake.problem, solution.values);
    const size_t solved_rows = awake.places.size();
    for (const int i : std::exchange(dormant, {}).places) {
      const Row& row = problem.rows[i];
      (values[i] <= tops[row.group] ? dormant : awake).Add(row, i);
    }
    if (awake.places.size() > solved_rows) continue;
    solution.values = std::move(values);
    std::vector<double> multipliers(problem.rows.size());
    Scatter(solution.multipliers, awake.places, multipliers);
    solution.multipliers = std::move(multipliers);
    return solution;
  }
}

}  // namespace proxbundle::core
