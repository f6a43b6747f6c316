#ifndef PROXBUNDLE_CORE_MASTER_NEWTON_SYSTEM_H_
#define PROXBUNDLE_CORE_MASTER_NEWTON_SYSTEM_H_

#include <memory>

#include "core/model/objective.h"

namespace proxbundle::core {

using SparseRows = Eigen::SparseMatrix<double, Eigen::RowMajor>;

// The Newton equations of the interior point method,
//
//   [ H + diag(p)      A'     ] [x]
//   [      A       -diag(q)   ] [y]  =  right side,
//
// for changing p and q.
class NewtonSystem {
 public:
  // Chooses between a dense and a sparse factorisation. The columns from
  // `first_epigraph` on have no entry in H and no p.
  static std::unique_ptr<NewtonSystem> Make(const SparseSquare& hessian,
                                            const SparseRows& rows,
                                            int first_epigraph);
  virtual ~NewtonSystem() = default;

  // How many multiplications Factor takes.
  virtual double work() const = 0;

  // `diagonal` holds p, then -q.
  virtual bool Factor(const VectorXd& diagonal) = 0;
  VectorXd Solve(const VectorXd& right_side) const;

 private:
  // The factor is that of a regularised matrix, and the product is not.
  virtual VectorXd SolveWithFactor(const VectorXd& right_side) const = 0;
  virtual VectorXd Product(const VectorXd& x) const = 0;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_NEWTON_SYSTEM_H_
