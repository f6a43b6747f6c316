#include "core/master/bounds.h"

#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "core/master/bound_barrier.h"
#include "core/master/linearization.h"
#include "core/tuning.h"

namespace proxbundle::core {
namespace {

// The d within the bounds that minimises aggregate'd + d'Hd/2.
auto ClippedStep(const MasterProblem& problem, const auto& aggregate) {
  return (-problem.hessian.step *
          problem.hessian.weights->cwiseProduct(aggregate))
      .cwiseMax(problem.lower)
      .cwiseMin(problem.upper);
}

VectorXd SidesAt(const MasterProblem& problem, const VectorXd& step) {
  return (step.array() == problem.lower.array())
      .select(-1.0, (step.array() == problem.upper.array()).cast<double>());
}

VectorXd ActiveSides(const MasterProblem& problem, const VectorXd& aggregate) {
  return SidesAt(problem, ClippedStep(problem, aggregate));
}

// The marked variables are fixed, and the others are free.
Linearization Face(const MasterProblem& problem, const VectorXd& sides) {
  return {(sides.array() == 0.0).select(*problem.hessian.weights, 0.0),
          LimitsOf(sides, problem)};
}

// Whether clipping the free variables and releasing the fixed ones would move
// the face's solution by next to nothing. Its step is the more accurate, where
// the aggregate is all cancellation.
bool SolvesWholeProblem(const MasterProblem& problem, const VectorXd& sides,
                        const MasterSolution& face) {
  const auto weights = problem.hessian.weights->array();
  const auto right =
      (sides.array() == 0.0)
          .select(face.step.cwiseMax(problem.lower).cwiseMin(problem.upper),
                  ClippedStep(problem, face.aggregate));
  const double error = ((right - face.step).array().square() / weights).sum();
  return error <= 1e-16 * (face.step.array().square() / weights).sum();
}

// Moves `current` towards `target` as far as the dual rises, and returns the
// share of the way. If rounding hides all of the rise, the two are near enough
// for Newton's method to go the whole way.
double SearchLine(const MasterProblem& problem, const MasterSolution& target,
                  MasterSolution& current) {
  constexpr double kLeastShare = 1e-12;
  const VectorXd change = target.aggregate - current.aggregate;
  double constant = 0.0;
  for (size_t i = 0; i < problem.rows.size(); ++i) {
    constant += (target.multipliers[i] - current.multipliers[i]) *
                problem.rows[i].value;
  }
  const auto rises = [&](double share) {
    return constant + change.dot(ClippedStep(
                          problem, current.aggregate + share * change)) >
           0.0;
  };
  double share = 1.0;
  if (!rises(share)) {
    while (share > kLeastShare && !rises(share / 2.0)) share /= 2.0;
    // Ending just past the maximum brings in the bounds that cause it.
    for (double width = share / 4.0; width > 1e-3 * share; width /= 2.0) {
      if (!rises(share - width)) share -= width;
    }
  }
  if (share <= kLeastShare) share = 1.0;
  current.aggregate += share * change;
  for (size_t i = 0; i < problem.rows.size(); ++i) {
    current.multipliers[i] +=
        share * (target.multipliers[i] - current.multipliers[i]);
  }
  return share;
}

// Starts on the face that `sides` marks.
MasterSolution RunNewton(const MasterProblem& problem, RowSolver& solver,
                         VectorXd sides) {
  MasterSolution current;
  for (int step = 0; step < tuning::kMostNewtonSteps; ++step) {
    if (step > 0) sides = ActiveSides(problem, current.aggregate);
    MasterSolution face = Face(problem, sides).Solve(problem, solver);
    // An empty face does not prove the problem infeasible.
    if (face.status != MasterStatus::kSolved) break;
    if (SolvesWholeProblem(problem, sides, face) ||
        ActiveSides(problem, face.aggregate) == sides) {
      face.step = face.step.cwiseMax(problem.lower).cwiseMin(problem.upper);
      return face;
    }
    if (step == 0) {
      current = std::move(face);
    } else if (SearchLine(problem, face, current) < tuning::kBlockedShare) {
      break;
    }
  }
  return {};
}

// The exact solution, if Newton's method finds it from the face of `inexact`.
MasterSolution CrossOver(const MasterProblem& problem, RowSolver& solver,
                         MasterSolution inexact) {
  if (inexact.status != MasterStatus::kSolved) return inexact;
  MasterSolution exact =
      RunNewton(problem, solver, SidesAt(problem, inexact.step));
  return std::move(exact.status == MasterStatus::kSolved ? exact : inexact);
}

}  // namespace

MasterSolution SolveWithBoundRows(const MasterProblem& problem,
                                  RowSolver& solver) {
  std::vector<int32_t> coordinates(problem.dimension());
  std::iota(coordinates.begin(), coordinates.end(), 0);
  MasterProblem wider = problem.Unbounded(
      problem.hessian, 2 * BoundedVariables(problem.lower, problem.upper));
  for (const int32_t& j : coordinates) {
    if (problem.lower[j] > -kInfinity) {
      wider.rows.push_back(BoundRow(problem, j, -1.0));
    }
    if (problem.upper[j] < kInfinity && problem.upper[j] != problem.lower[j]) {
      wider.rows.push_back(BoundRow(problem, j, 1.0));
    }
  }
  MasterSolution solution = solver.Solve(wider);
  const VectorXd solved = solution.step;
  for (size_t i = problem.rows.size(); i < wider.rows.size(); ++i) {
    if (solution.multipliers[i] == 0.0) continue;
    const Slope& slope = wider.rows[i].slope;
    solution.step[*slope.indices] = -*slope.values * wider.rows[i].value;
  }
  solution.step = solution.step.cwiseMax(problem.lower).cwiseMin(problem.upper);
  solution.multipliers.resize(problem.rows.size());
  solution.values.resize(problem.rows.size());
  if ((solution.step - solved).lpNorm<Eigen::Infinity>() >
      1e3 * kEpsilon * solved.lpNorm<Eigen::Infinity>()) {
    solution.values = ValuesAt(problem, solution.step);
  }
  solution.aggregate = Aggregate(problem, solution.multipliers);
  return solution;
}

VectorXd LimitsOf(const VectorXd& sides, const MasterProblem& problem) {
  return (sides.array() < 0.0)
      .select(problem.lower, (sides.array() > 0.0).select(problem.upper, 0.0));
}

MasterSolution SolveWithBoundElimination(const MasterProblem& problem,
                                         RowSolver& solver, VectorXd& guess) {
  if (guess.size() != problem.dimension()) guess.setZero(problem.dimension());
  // A problem may lack bounds that the one before had.
  MasterSolution solution =
      RunNewton(problem, solver,
                LimitsOf(guess, problem).array().isFinite().select(guess, 0.0));
  if (solution.status != MasterStatus::kSolved && problem.has_many_bounds())
    solution =
        CrossOver(problem, solver, SolveWithBoundBarrier(problem, solver));
  guess = solution.status == MasterStatus::kSolved
              ? SidesAt(problem, solution.step)
              : VectorXd();
  return solution;
}

}  // namespace proxbundle::core
