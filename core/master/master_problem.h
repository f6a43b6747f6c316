#ifndef PROXBUNDLE_CORE_MASTER_MASTER_PROBLEM_H_
#define PROXBUNDLE_CORE_MASTER_MASTER_PROBLEM_H_

#include <cstdint>
#include <functional>
#include <vector>

#include "core/model/objective.h"
#include "core/model/slope.h"

namespace proxbundle::core {

// The group of a row that is a constraint.
inline constexpr int kConstraint = -1;

// The affine function d -> value + slope'd.
struct Row {
  Slope slope;
  double value = 0.0;
  int group = kConstraint;
  // For a constraint: it must be 0, not at most 0.
  bool equality = false;
  // At least 0. Equal keys in successive problems promise equal slopes, which
  // is what lets a solver start warm.
  int64_t key = 0;
  // For a constraint: how far it may be missed where it contradicts others.
  double tolerance = 0.0;
};

// H = diag(1 / (step * weights)) + coupling, positive definite.
struct Hessian {
  // Apart from `weights`, so that a new rho leaves factors valid.
  double step = 1.0;
  const VectorXd* weights = nullptr;
  // May be null.
  const SparseSquare* coupling = nullptr;
  // If set, x -> H^-1 x / step. It is needed with `coupling`. Without, it
  // stands for a matrix that `weights` only approximates.
  std::function<void(VectorXd&)> solve;

  bool is_diagonal() const { return !solve; }
};

// minimise    sum over groups of (the largest of the group's rows) + d'Hd/2
// subject to  the constraint rows, and lower <= d <= upper.
//
// A linear term is a group of one row. A group may be empty.
struct MasterProblem {
  std::vector<Row> rows;
  int groups = 0;
  Hessian hessian;
  // Both empty if there are no bounds.
  VectorXd lower;
  VectorXd upper;

  int dimension() const { return static_cast<int>(hessian.weights->size()); }
};

enum class MasterStatus { kSolved, kInfeasible, kFailed };

struct MasterSolution {
  MasterStatus status = MasterStatus::kFailed;
  // d.
  VectorXd step;
  // One per row. Those of a group lie on the unit simplex, and those of
  // inequalities are at least 0, even after a failure.
  std::vector<double> multipliers;
  // Each row's value at `step`.
  std::vector<double> values;
  // The sum of multiplier * slope over the rows.
  VectorXd aggregate;
};

std::vector<Slope> SlopesOf(const std::vector<Row>& rows);

// The sum of multiplier * slope over the rows.
VectorXd Aggregate(const MasterProblem& problem,
                   const std::vector<double>& multipliers);

// Each row's value at `step`.
std::vector<double> ValuesAt(const MasterProblem& problem,
                             const VectorXd& step);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_MASTER_PROBLEM_H_
