#include "core/master/master.h"

#include <algorithm>

#include "core/master/bounds.h"
#include "core/master/interior_point.h"

namespace proxbundle::core {
namespace {

// With more bounded variables than this, bounds are eliminated.
constexpr int kMostBoundRows = 1000;

// From this basis size on, a sparse problem is left to the interior point
// method: every group needs pivots, and each costs the size squared.
constexpr int kLargeBasis = 600;
constexpr int kLongVector = 4000;

bool PrefersInteriorPoint(const MasterProblem& problem, int last_basis_size) {
  if (problem.hessian.coupling != nullptr) {
    return BoundedVariables(problem.lower, problem.upper) > kMostBoundRows;
  }
  if (!problem.hessian.is_diagonal()) return false;
  double entries = 0.0;
  int constraints = 0;
  int equalities = 0;
  for (const Row& row : problem.rows) {
    entries += row.slope.size;
    constraints += row.group == kConstraint ? 1 : 0;
    equalities += row.equality ? 1 : 0;
  }
  // Where a pivot takes a pass over a long vector, many groups are as bad.
  const int groups = problem.dimension() >= kLongVector ? problem.groups : 0;
  return problem.groups + constraints >= 50 &&
         std::max({last_basis_size, equalities, groups}) >= kLargeBasis &&
         entries <= 0.05 * problem.dimension() * std::ssize(problem.rows);
}

}  // namespace

MasterSolution Master::SolveByActiveSet(const MasterProblem& problem) {
  if (problem.lower.size() == 0) return row_solver_.Solve(problem);
  if (problem.hessian.is_diagonal() &&
      BoundedVariables(problem.lower, problem.upper) > kMostBoundRows) {
    return SolveWithBoundElimination(problem, row_solver_, active_bounds_);
  }
  return SolveWithBoundRows(problem, row_solver_);
}

MasterSolution Master::Solve(const MasterProblem& problem) {
  const bool interior_first = PrefersInteriorPoint(problem, last_basis_size_);
  MasterSolution solution = interior_first ? SolveByInteriorPoint(problem)
                                           : SolveByActiveSet(problem);
  if (solution.status == MasterStatus::kFailed) {
    solution = interior_first ? SolveByActiveSet(problem)
                              : SolveByInteriorPoint(problem);
  }
  if (solution.status == MasterStatus::kSolved) {
    last_basis_size_ =
        std::ranges::count_if(solution.multipliers,
                              [](double value) { return value != 0.0; }) -
        problem.groups;
  }
  return solution;
}

}  // namespace proxbundle::core
