#ifndef PROXBUNDLE_CORE_MODEL_OBJECTIVE_H_
#define PROXBUNDLE_CORE_MODEL_OBJECTIVE_H_

#include <Eigen/SparseCore>
#include <optional>
#include <string>
#include <vector>

#include "core/model/slope.h"
#include "proxbundle/core/problem.h"

namespace proxbundle::core {

using SparseSquare = Eigen::SparseMatrix<double>;

// Bounds of this size and more are infinite, as in LP solvers.
inline constexpr double kInfiniteBound = 1e20;

// What turns the user's values into those of a minimisation, and back.
inline double SignOf(Sense sense) {
  return sense == Sense::kMaximize ? -1.0 : 1.0;
}

// How many coordinates a component sees.
int LocalDimension(const Problem& problem, int component);

SparseSquare ToSquare(const SparseMatrix& matrix);

// How many variables have a finite bound.
inline int BoundedVariables(const VectorXd& lower, const VectorXd& upper) {
  return (lower.array() > -kInfinity || upper.array() < kInfinity).count();
}

// slope'x <= limit, or slope'x = limit.
struct LinearRow {
  std::vector<int32_t> columns;
  std::vector<double> values;
  double limit = 0.0;
  bool equality = false;

  Slope slope() const {
    return {values.data(), columns.data(), static_cast<int>(values.size())};
  }
};

// The part of a problem that needs no oracle, as a minimisation: the constant,
// linear and quadratic terms and the feasible set.
class Objective {
 public:
  explicit Objective(const Problem& problem);

  double Value(const VectorXd& x) const;
  // The size of the linear term's parts, which bounds its rounding error.
  double Magnitude(const VectorXd& x) const {
    return AbsoluteDot(DenseSlope(linear_), x.data());
  }
  // gradient += the gradient at x.
  void AddGradient(const VectorXd& x, VectorXd& gradient) const;
  bool has_gradient() const { return linear_.size() > 0 || has_quadratic(); }

  bool has_quadratic() const { return quadratic_.nonZeros() > 0; }
  bool quadratic_is_diagonal() const { return quadratic_is_diagonal_; }
  const SparseSquare& quadratic() const { return quadratic_; }
  // An upper estimate of Q's largest eigenvalue, within a percent or two.
  double QuadraticSmoothness() const;

  // Without bounds, lower() and upper() are empty.
  bool has_bounds() const { return lower_.size() > 0; }
  const VectorXd& lower() const { return lower_; }
  const VectorXd& upper() const { return upper_; }
  const std::vector<LinearRow>& rows() const { return rows_; }

  // Those with an entry in rows(), in order.
  const std::vector<int>& tied_variables() const { return tied_variables_; }

  // The sum over rows() of how far its variables must move, at the least, for x
  // to meet it.
  double DistanceToRows(const VectorXd& x) const;
  // Whether x meets rows(), to within `share` of their terms at x and a little
  // of their coefficients.
  bool MeetsRows(const VectorXd& x, double share = 1e-9) const;
  // Names a variable whose lower bound is above its upper bound, if any is.
  std::optional<std::string> CrossedBounds() const;

 private:
  double constant_;
  VectorXd linear_;
  SparseSquare quadratic_;
  bool quadratic_is_diagonal_ = true;
  VectorXd lower_;
  VectorXd upper_;
  std::vector<LinearRow> rows_;
  std::vector<int> tied_variables_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MODEL_OBJECTIVE_H_
