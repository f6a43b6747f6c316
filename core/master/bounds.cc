#include "core/master/bounds.h"

#include <cmath>
#include <numeric>
#include <vector>

namespace proxbundle::core {
namespace {

constexpr int kMaxNewtonIterations = 60;

// The d within the bounds that minimises aggregate'd + d'Hd/2.
auto ClippedStep(const MasterProblem& problem, const auto& aggregate) {
  return (-problem.hessian.step *
          problem.hessian.weights->cwiseProduct(aggregate))
      .cwiseMax(problem.lower)
      .cwiseMin(problem.upper);
}

VectorXd ActiveSides(const MasterProblem& problem, const VectorXd& aggregate) {
  const VectorXd step = ClippedStep(problem, aggregate);
  return (step.array() == problem.lower.array())
      .select(-1.0, (step.array() == problem.upper.array()).cast<double>());
}

// Solves the problem with the marked variables fixed and the others free.
MasterSolution SolveOnFace(const MasterProblem& problem, const VectorXd& sides,
                           RowSolver& solver) {
  const VectorXd weights =
      (sides.array() == 0.0).select(*problem.hessian.weights, 0.0);
  const VectorXd fixed =
      (sides.array() < 0.0)
          .select(problem.lower,
                  (sides.array() > 0.0).select(problem.upper, 0.0));
  MasterProblem face = problem.Unbounded({problem.hessian.step, &weights});
  face.accuracy = 0.0;  // Newton's method needs exact steps.
  if (!fixed.isZero(0.0)) {
    const std::vector<double> values = ValuesAt(problem, fixed);
    for (size_t i = 0; i < values.size(); ++i) face.rows[i].value = values[i];
  }
  MasterSolution solution = solver.Solve(face);
  solution.step += fixed;
  return solution;
}

// Whether clipping would move the face's solution by next to nothing.
bool SolvesWholeProblem(const MasterProblem& problem,
                        const MasterSolution& face) {
  const auto weights = problem.hessian.weights->array();
  const double error =
      ((ClippedStep(problem, face.aggregate) - face.step).array().square() /
       weights)
          .sum();
  return error <= 1e-16 * (face.step.array().square() / weights).sum();
}

// Moves `current` towards `target` as far as the dual rises, and returns the
// share of the way.
double SearchLine(const MasterProblem& problem, const MasterSolution& target,
                  MasterSolution& current) {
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
    while (share > 1e-12 && !rises(share / 2.0)) share /= 2.0;
    // Ending just past the maximum brings in the bounds that cause it.
    for (double width = share / 4.0; width > 1e-3 * share; width /= 2.0) {
      if (!rises(share - width)) share -= width;
    }
  }
  current.aggregate += share * change;
  for (size_t i = 0; i < problem.rows.size(); ++i) {
    current.multipliers[i] +=
        share * (target.multipliers[i] - current.multipliers[i]);
  }
  return share;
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

MasterSolution SolveWithBoundElimination(const MasterProblem& problem,
                                         RowSolver& solver, VectorXd& guess) {
  if (guess.size() != problem.dimension()) guess.setZero(problem.dimension());
  MasterSolution current;
  for (int iteration = 0; iteration < kMaxNewtonIterations; ++iteration) {
    MasterSolution face = SolveOnFace(problem, guess, solver);
    // An empty face does not prove the problem infeasible.
    if (face.status != MasterStatus::kSolved) break;
    if (SolvesWholeProblem(problem, face) ||
        ActiveSides(problem, face.aggregate) == guess) {
      face.step = face.step.cwiseMax(problem.lower).cwiseMin(problem.upper);
      return face;
    }
    if (iteration == 0) {
      current = std::move(face);
    } else if (SearchLine(problem, face, current) <= 1e-12) {
      break;
    }
    guess = ActiveSides(problem, current.aggregate);
  }
  guess.resize(0);
  return {.status = MasterStatus::kFailed};
}

}  // namespace proxbundle::core
