#include "core/master/row_solver.h"

#include <algorithm>
#include <cmath>

#include "core/master/active_set.h"
#include "core/master/geometry.h"
#include "core/master/gram_geometry.h"

namespace proxbundle::core {
namespace {

constexpr int kLargestGram = 3000;

// The Gram matrix's result stands if its rounding error is below this share of
// the decrease.
constexpr double kGramAccuracy = 1e-9;

// A pivot takes a pass over the Gram columns of the basis, or about three
// slower ones over its slopes.
bool GramIsFaster(const MasterProblem& problem) {
  const double rows = std::ssize(problem.rows);
  if (!problem.hessian.is_diagonal() || rows > kLargestGram) return false;
  const double entries = 3.0 * problem.dimension() + problem.Entries();
  return rows * (rows + 8.0 * problem.groups) < 10.0 * entries;
}

bool IsAccurate(const MasterProblem& problem, const Geometry& geometry,
                const std::vector<double>& multipliers) {
  double decrease = 0.0;
  double magnitude = 0.0;
  for (int i = 0; i < std::ssize(multipliers); ++i) {
    if (multipliers[i] == 0.0) continue;
    const Row& row = problem.rows[i];
    // Constraints should hold to full precision. A step is put on its bounds
    // afterwards.
    if (row.group == kConstraint && !row.is_bound()) return false;
    decrease += multipliers[i] * (row.value - geometry.Value(i));
    magnitude += std::abs(multipliers[i]) * geometry.Magnitude(i);
  }
  return kEpsilon * magnitude <= kGramAccuracy * decrease;
}

// Undoes the drift of many updates, so that an aggregate is a true minorant.
void Normalize(const MasterProblem& problem, std::vector<double>& multipliers) {
  std::vector<double> sums(problem.groups);
  for (size_t i = 0; i < multipliers.size(); ++i) {
    const int group = problem.rows[i].group;
    if (group != kConstraint) sums[group] += multipliers[i];
  }
  for (size_t i = 0; i < multipliers.size(); ++i) {
    const int group = problem.rows[i].group;
    if (group != kConstraint) multipliers[i] /= sums[group];
  }
}

}  // namespace

void RowSolver::ForgetSlopes() {
  gram_.Clear();
  weights_.resize(0);
}

bool RowSolver::AdoptMetric(const Hessian& hessian) {
  if (!hessian.is_diagonal()) {
    weights_.resize(0);
    return false;
  }
  const VectorXd& weights = *hessian.weights;
  if (SameVector(weights_, weights)) return true;
  weights_ = weights;
  return false;
}

MasterSolution RowSolver::Solve(const MasterProblem& problem) {
  const bool same_metric = AdoptMetric(problem.hessian);
  MasterSolution solution;
  std::vector<double>& multipliers = solution.multipliers;
  DirectGeometry direct(problem);
  bool finished = false;
  if (GramIsFaster(problem)) {
    GramGeometry gram(problem, gram_, same_metric);
    multipliers = basis_.Recall(problem, gram, same_metric);
    solution.status = RunActiveSet(problem, gram, basis_, multipliers);
    finished = solution.status == MasterStatus::kSolved &&
               IsAccurate(problem, gram, multipliers);
    if (finished) solution.values = gram.AllValues();
    if (solution.status != MasterStatus::kSolved) {
      multipliers = basis_.Recall(problem, direct, /*same_metric=*/false);
    }
  } else {
    gram_ = Gram();
    multipliers = basis_.Recall(problem, direct, same_metric);
  }
  if (!finished) {
    solution.status = RunActiveSet(problem, direct, basis_, multipliers);
    solution.step = direct.step();
    solution.values = direct.AllValues();
  }
  Normalize(problem, multipliers);
  solution.aggregate = Aggregate(problem, multipliers);
  if (finished) {
    solution.step = problem.Spare();
    solution.step = -problem.hessian.step *
                    problem.hessian.weights->cwiseProduct(solution.aggregate);
  }
  if (solution.status == MasterStatus::kSolved &&
      !std::isfinite(solution.step.sum())) {
    solution.status = MasterStatus::kFailed;
  }
  if (solution.status == MasterStatus::kSolved) {
    basis_.Remember(multipliers);
  } else {
    basis_ = Basis();
  }
  return solution;
}

}  // namespace proxbundle::core
