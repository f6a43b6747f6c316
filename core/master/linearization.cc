#include "core/master/linearization.h"

#include <vector>

namespace proxbundle::core {

MasterSolution Linearization::Solve(const MasterProblem& problem,
                                    RowSolver& solver) const {
  MasterProblem unbounded = problem.Unbounded({problem.hessian.step, &weights});
  unbounded.accuracy = unbounded.slack = 0.0;  // Newton needs exact steps.
  if (!offset.isZero(0.0)) {
    const std::vector<double> values = ValuesAt(problem, offset);
    for (size_t i = 0; i < values.size(); ++i)
      unbounded.rows[i].value = values[i];
  }
  MasterSolution solution = solver.Solve(unbounded);
  solution.step += offset;
  return solution;
}

}  // namespace proxbundle::core
