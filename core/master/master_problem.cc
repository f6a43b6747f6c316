#include "core/master/master_problem.h"

namespace proxbundle::core {

std::vector<Slope> SlopesOf(const std::vector<Row>& rows) {
  std::vector<Slope> slopes;
  slopes.reserve(rows.size());
  for (const Row& row : rows) slopes.push_back(row.slope);
  return slopes;
}

VectorXd Aggregate(const MasterProblem& problem,
                   const std::vector<double>& multipliers) {
  VectorXd sum = VectorXd::Zero(problem.dimension());
  AddEach(SlopesOf(problem.rows), multipliers, sum);
  return sum;
}

std::vector<double> ValuesAt(const MasterProblem& problem,
                             const VectorXd& step) {
  std::vector<double> values = DotEach(SlopesOf(problem.rows), step);
  for (size_t i = 0; i < values.size(); ++i) values[i] += problem.rows[i].value;
  return values;
}

}  // namespace proxbundle::core
