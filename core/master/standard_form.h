#ifndef PROXBUNDLE_CORE_MASTER_STANDARD_FORM_H_
#define PROXBUNDLE_CORE_MASTER_STANDARD_FORM_H_

#include <vector>

#include "core/master/master_problem.h"
#include "core/master/newton_system.h"

namespace proxbundle::core {

enum class Contradiction {
  kNone,
  // Within the rows' tolerances.
  kRounding,
  kProven,
};

// A master problem as the quadratic program
//
//   minimise cost'x + x'Hx/2  subject to  rows x + constants <= 0 (or = 0),
//
// scaled so that H has a unit diagonal and each row has about unit length. x is
// the scaled step, then one epigraph variable per group of several rows.
class StandardForm {
 public:
  explicit StandardForm(const MasterProblem& problem);

  // Undoes the scaling. `slacks` tell the active rows from the others. The step
  // is put on the bounds whose rows are `binding`.
  MasterSolution Recover(const VectorXd& x, const VectorXd& duals,
                         const VectorXd& slacks, const Mask& binding) const;

  // Whether the sum of the rows with these weights reads "0 <= something
  // negative". Weights that a proof may not use count as 0.
  Contradiction FindContradiction(VectorXd weights) const;

  SparseSquare hessian;
  VectorXd cost;
  SparseRows rows;
  VectorXd constants;
  // 1 for an inequality, 0 for an equality.
  VectorXd is_inequality;

  // What an objective of 1 comes to in the master problem.
  double value_unit() const { return unit_ * unit_; }

 private:
  void ScaleVariables();
  // Returns the length of the row's scaled slope.
  double Length(const Row& row) const;
  void AddRow(const Row& row, int source, double scale, double shift,
              int epigraph, double epigraph_scale);
  void AddBounds();
  void PutOnBounds(const VectorXd& slacks, const Mask& binding,
                   VectorXd& step) const;

  const MasterProblem& problem_;
  // step = variable_scales_ * x, and the objective is divided by unit_^2.
  VectorXd variable_scales_;
  double unit_ = 1.0;
  std::vector<Eigen::Triplet<double>> entries_;
  std::vector<double> constants_;
  std::vector<double> tolerances_;
  std::vector<double> inequalities_;
  // For each row here, the problem's row (or kNoSource for a bound) and the
  // factor that it was multiplied by.
  std::vector<int> sources_;
  std::vector<double> row_scales_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_STANDARD_FORM_H_
