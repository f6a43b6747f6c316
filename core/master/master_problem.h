#ifndef PROXBUNDLE_CORE_MASTER_MASTER_PROBLEM_H_
#define PROXBUNDLE_CORE_MASTER_MASTER_PROBLEM_H_

#include <cstdint>
#include <functional>
#include <vector>

#include "core/master/work_budget.h"
#include "core/model/objective.h"
#include "core/model/slope.h"
#include "core/model/spare_vectors.h"
#include "core/tuning.h"

namespace proxbundle::core {

using Mask = Eigen::Array<bool, Eigen::Dynamic, 1>;

// The group of a row that is a constraint.
inline constexpr int kConstraint = -1;

// The affine function d -> value + slope'd.
struct Row {
  Slope slope;
  double value = 0.0;
  int group = kConstraint;
  // For a constraint: it must be 0, not at most 0.
  bool equality = false;
  // For a row of a group: a hint that it will get no weight.
  bool dormant = false;
  // At least 0. Equal keys in successive problems promise equal slopes, which
  // is what lets a solver start warm.
  int64_t key = 0;
  // For a constraint: how far it may be missed where it contradicts others.
  double tolerance = 0.0;

  // See BoundRow.
  bool is_bound() const { return key < 0; }
};

// H = (diag(1 / weights) + stiff * stiff') / step + coupling, positive
// definite.
struct Hessian {
  // Apart from `weights`, so that a new rho leaves factors valid.
  double step = 1.0;
  const VectorXd* weights = nullptr;
  // May be null.
  const SparseSquare* coupling = nullptr;
  // If set, x -> H^-1 x / step. It is needed with `coupling`. Without, it
  // stands for a matrix that `weights` only approximates.
  std::function<void(VectorXd&)> solve;
  // May be null, and only Master takes any other. Equal editions promise equal
  // matrices.
  const Eigen::MatrixXd* stiff = nullptr;
  int64_t edition = 0;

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
  // A row may lie this far above its group's weighted rows. Nearly equal cuts
  // then stay out of the basis, where they would spoil its condition.
  double slack = 0.0;
  // Null means no limit.
  WorkBudget* budget = nullptr;
  // Whether the caller can do without a solution that is dear.
  bool optional = false;
  // The duality gap, as a share of the decrease, at which the active-set method
  // may end a solve that has become dear. The constraints hold all the same.
  double accuracy = 0.0;
  // What the active-set method adds to `slack` in a solve that has become dear.
  double dear_slack = 0.0;
  // Memory for the solution's vectors. May be null.
  SpareVectors* spares = nullptr;

  // The same rows under another Hessian, and without the bounds. It has room
  // for `more_rows`.
  MasterProblem Unbounded(Hessian other, size_t more_rows = 0) const;

  // How many entries the rows' slopes hold.
  double Entries() const;

  // Whether there are too many to make rows of.
  bool has_many_bounds() const {
    return BoundedVariables(lower, upper) > tuning::kMostBoundRows;
  }

  // See WorkBudget.
  bool Affords(double work) const {
    return budget == nullptr || budget->Affords(work);
  }
  bool Spend(double work) const {
    return budget == nullptr || budget->Spend(work);
  }
  bool interrupted() const {
    return budget != nullptr && budget->interrupted();
  }

  VectorXd Spare() const {
    return spares == nullptr ? VectorXd() : spares->Take();
  }

  int dimension() const { return static_cast<int>(hessian.weights->size()); }
};

enum class MasterStatus {
  kSolved,
  kInfeasible,
  // Constraints are too nearly parallel to tell whether they meet.
  kUnresolved,
  kFailed,
};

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
  // By how much the groups' largest rows exceed their weighted means at `step`.
  // Only block ascent, which is never exact, measures it.
  double duality_gap = 0.0;
};

// A lower (`sign` -1) or upper (+1) bound as a row with a negative key. Its
// slope points at `variable`.
Row BoundRow(const MasterProblem& problem, const int32_t& variable,
             double sign);

std::vector<Slope> SlopesOf(const std::vector<Row>& rows);

// The sum of multiplier * slope over the rows.
VectorXd Aggregate(const MasterProblem& problem,
                   const std::vector<double>& multipliers);

// Each row's value at `step`.
std::vector<double> ValuesAt(const MasterProblem& problem,
                             const VectorXd& step);

// The largest of each group's `values`, or minus infinity if it is empty.
VectorXd TopsOfGroups(const MasterProblem& problem,
                      const std::vector<double>& values);

// By how much a step with these `values` lowers the sum of the groups.
double DecreaseAt(const MasterProblem& problem,
                  const std::vector<double>& values);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_MASTER_PROBLEM_H_
