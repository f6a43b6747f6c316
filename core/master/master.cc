#include "core/master/master.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/master/block_ascent.h"
#include "core/master/bounds.h"
#include "core/master/dormant_rows.h"
#include "core/master/interior_point.h"
#include "core/tuning.h"

namespace proxbundle::core {
namespace {

bool IsLargeAndSparse(const MasterProblem& problem, int last_basis_size) {
  if (problem.hessian.coupling != nullptr) return problem.has_many_bounds();
  if (!problem.hessian.is_diagonal()) return false;
  int constraints = 0;
  int equalities = 0;
  for (const Row& row : problem.rows) {
    constraints += row.group == kConstraint ? 1 : 0;
    equalities += row.equality ? 1 : 0;
  }
  // Where a pivot takes a pass over a long vector, many groups are as bad.
  const int groups =
      problem.dimension() >= tuning::kLongVector ? problem.groups : 0;
  return problem.groups + constraints >= tuning::kFewestSparseGroups &&
         std::max({last_basis_size, equalities, groups}) >=
             tuning::kLargeBasis &&
         problem.Entries() <= tuning::kSparseShare * problem.dimension() *
                                  std::ssize(problem.rows);
}

bool SuitsAscent(const MasterProblem& problem) {
  return problem.hessian.is_diagonal() &&
         std::ranges::none_of(problem.rows, [](const Row& row) {
           return row.group == kConstraint;
         });
}

void Allow(const MasterProblem& problem, const tuning::Allowance& allowance) {
  if (problem.budget == nullptr) return;
  const double entries = problem.Entries() + problem.dimension();
  problem.budget->Allow(
      std::max(allowance.least, allowance.per_entry * entries));
}

}  // namespace

int64_t Master::bytes() const {
  return row_solver_.bytes() + lifted_solver_.bytes() +
         (stiff_solver_ ? stiff_solver_->bytes() : 0);
}

MasterSolution Master::Solve(const MasterProblem& problem) {
  if (problem.hessian.stiff == nullptr) {
    if (stiff_solver_) {
      row_solver_.ForgetSlopes();
      lifted_solver_ = {};
    }
    stiff_solver_.reset();
    return SolveWithoutStiffDirections(problem);
  }
  if (!stiff_solver_)
    stiff_solver_ = std::make_unique<StiffSolver>(problem.dimension());
  // Each row is dense there, and its products are made anew for each metric.
  return SolveAndWakeRows(problem, [this](const MasterProblem& awake) {
    return SolveWithStiffDirections(awake);
  });
}

MasterSolution Master::SolveWithStiffDirections(const MasterProblem& problem) {
  if (problem.hessian.coupling == nullptr && problem.has_many_bounds()) {
    Allow(problem, tuning::kLastResortWork);
    MasterSolution solution = lifted_solver_.Solve(problem);
    if (solution.status == MasterStatus::kSolved || problem.interrupted())
      return solution;
  }
  return stiff_solver_->Solve(
      problem, [this](const MasterProblem& in_z, bool new_slopes) {
        if (new_slopes) row_solver_.ForgetSlopes();
        return SolveWithoutStiffDirections(in_z);
      });
}

MasterSolution Master::SolveWithoutStiffDirections(
    const MasterProblem& problem) {
  const bool may_ascend = SuitsAscent(problem);
  const auto too_large = [&] {
    return may_ascend && problem.Entries() >= too_many_entries_ / 2.0;
  };
  MasterSolution solution;
  if (!too_large()) solution = SolveExactly(problem, may_ascend);
  if (too_large()) solution = SolveByAscent(problem);
  if (solution.status == MasterStatus::kSolved)
    Remember(problem, solution.multipliers);
  return solution;
}

MasterSolution Master::SolveExactly(const MasterProblem& problem,
                                    bool may_ascend) {
  const bool sparse =
      IsLargeAndSparse(problem, std::ssize(last_) - problem.groups);
  tuning::Allowance allowance = tuning::kLastResortWork;
  if (may_ascend || problem.optional) {
    allowance = may_ascend && sparse && !ascent_was_slow_
                    ? tuning::kInteriorWork
                    : tuning::kActiveSetWork;
  }
  Allow(problem, allowance);
  MasterSolution solution =
      sparse ? SolveByInteriorPoint(problem) : SolveByActiveSet(problem);
  if (solution.status != MasterStatus::kFailed || problem.interrupted())
    return solution;
  if (may_ascend && !problem.Affords(0.0)) {
    too_many_entries_ = problem.Entries();
    return solution;
  }
  if (may_ascend && sparse) return SolveByAscent(problem);
  // The stiff solver has a cheaper way out, and a probe can do without.
  if (problem.optional && !sparse && stiff_solver_) return solution;
  // A probe is not worth many factorisations of dense cuts.
  Allow(problem,
        problem.optional && !sparse ? tuning::kInteriorWork : allowance);
  return sparse ? SolveByActiveSet(problem) : SolveByInteriorPoint(problem);
}

MasterSolution Master::SolveByActiveSet(const MasterProblem& problem) {
  if (problem.lower.size() == 0) return row_solver_.Solve(problem);
  const int bounded = BoundedVariables(problem.lower, problem.upper);
  // The bounds that a change of variables leaves are seldom released, and as
  // rows they would be factorised anew for each metric.
  const int most_rows = stiff_solver_ ? tuning::kMostBoundsUnderStiffness
                                      : tuning::kMostBoundRows;
  if (problem.hessian.is_diagonal() && bounded > most_rows) {
    MasterSolution solution =
        SolveWithBoundElimination(problem, row_solver_, active_bounds_);
    if (solution.status == MasterStatus::kSolved ||
        bounded > tuning::kMostBoundRows) {
      return solution;
    }
  }
  return SolveWithBoundRows(problem, row_solver_);
}

MasterSolution Master::SolveByAscent(const MasterProblem& problem) {
  const absl::flat_hash_map<int64_t, double> last(last_.begin(), last_.end());
  std::vector<double> multipliers;
  multipliers.reserve(problem.rows.size());
  for (const Row& row : problem.rows) {
    const auto found = last.find(row.key);
    multipliers.push_back(found == last.end() ? 0.0 : found->second);
  }
  Allow(problem, tuning::kAscentWork);
  MasterSolution solution = SolveByBlockAscent(problem, std::move(multipliers),
                                               tuning::kAscentAccuracy);
  if (!problem.Affords(0.0) && !problem.interrupted() &&
      !std::exchange(ascent_was_slow_, true))
    too_many_entries_ = kInfinity;
  return solution;
}

void Master::Remember(const MasterProblem& problem,
                      const std::vector<double>& multipliers) {
  last_.clear();
  for (size_t i = 0; i < problem.rows.size(); ++i) {
    if (multipliers[i] != 0.0)
      last_.emplace_back(problem.rows[i].key, multipliers[i]);
  }
}

}  // namespace proxbundle::core
