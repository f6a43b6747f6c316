#include "core/master/master_problem.h"

#include <algorithm>
#include <utility>

namespace proxbundle::core {

MasterProblem MasterProblem::Unbounded(Hessian other, size_t more_rows) const {
  MasterProblem unbounded = {.groups = groups,
                             .hessian = std::move(other),
                             .slack = slack,
                             .budget = budget,
                             .optional = optional,
                             .accuracy = accuracy,
                             .dear_slack = dear_slack};
  unbounded.rows.reserve(rows.size() + more_rows);
  unbounded.rows.assign(rows.begin(), rows.end());
  return unbounded;
}

double MasterProblem::Entries() const {
  double entries = 0.0;
  for (const Row& row : rows) entries += row.slope.size;
  return entries;
}

Row BoundRow(const MasterProblem& problem, const int32_t& variable,
             double sign) {
  static constexpr double kUp = 1.0;
  static constexpr double kDown = -1.0;
  const double lower = problem.lower[variable];
  const double upper = problem.upper[variable];
  return {.slope = {sign < 0.0 ? &kDown : &kUp, &variable, 1},
          .value = sign < 0.0 ? lower : -upper,
          .equality = lower == upper,
          .key = -2 * int64_t{variable} - (sign < 0.0 ? 1 : 2)};
}

std::vector<Slope> SlopesOf(const std::vector<Row>& rows) {
  std::vector<Slope> slopes;
  slopes.reserve(rows.size());
  for (const Row& row : rows) slopes.push_back(row.slope);
  return slopes;
}

VectorXd Aggregate(const MasterProblem& problem,
                   const std::vector<double>& multipliers) {
  std::vector<Slope> slopes;
  std::vector<double> weights;
  for (size_t i = 0; i < problem.rows.size(); ++i) {
    if (multipliers[i] == 0.0) continue;
    slopes.push_back(problem.rows[i].slope);
    weights.push_back(multipliers[i]);
  }
  VectorXd sum = problem.Spare();
  sum.setZero(problem.dimension());
  AddEach(slopes, weights, sum);
  return sum;
}

std::vector<double> ValuesAt(const MasterProblem& problem,
                             const VectorXd& step) {
  std::vector<double> values = DotEach(SlopesOf(problem.rows), step);
  for (size_t i = 0; i < values.size(); ++i) values[i] += problem.rows[i].value;
  return values;
}

VectorXd TopsOfGroups(const MasterProblem& problem,
                      const std::vector<double>& values) {
  VectorXd tops = VectorXd::Constant(problem.groups, -kInfinity);
  for (size_t i = 0; i < values.size(); ++i) {
    const int group = problem.rows[i].group;
    if (group != kConstraint) tops[group] = std::max(tops[group], values[i]);
  }
  return tops;
}

double DecreaseAt(const MasterProblem& problem,
                  const std::vector<double>& values) {
  VectorXd before = VectorXd::Constant(problem.groups, -kInfinity);
  for (const Row& row : problem.rows) {
    if (row.group != kConstraint)
      before[row.group] = std::max(before[row.group], row.value);
  }
  return (before.array() > -kInfinity)
      .select(before - TopsOfGroups(problem, values), 0.0)
      .sum();
}

}  // namespace proxbundle::core
