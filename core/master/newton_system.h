#ifndef PROXBUNDLE_CORE_MASTER_NEWTON_SYSTEM_H_
#define PROXBUNDLE_CORE_MASTER_NEWTON_SYSTEM_H_

#include <Eigen/SparseCholesky>
#include <vector>

#include "core/model/objective.h"

namespace proxbundle::core {

using SparseRows = Eigen::SparseMatrix<double, Eigen::RowMajor>;

// The Newton equations of the interior point method,
//
//   [ H + diag(p)      A'     ] [x]
//   [      A       -diag(q)   ] [y]  =  right side,
//
// for changing p and q. A fill-reducing order decides whether that comes to a
// matrix over the variables, over the rows, or to a sparse one.
class NewtonSystem {
 public:
  // The columns from `first_epigraph` on have no entry in H and no p.
  NewtonSystem(const SparseSquare& hessian, const SparseRows& rows,
               int first_epigraph);

  // How many multiplications Factor takes.
  double work() const { return factor_.Work(); }

  // `diagonal` holds p, then -q.
  bool Factor(const VectorXd& diagonal);
  VectorXd Solve(const VectorXd& right_side) const;

 private:
  using Order = Eigen::PermutationMatrix<Eigen::Dynamic>;

  // Eigen keeps the columns' sizes to itself.
  class Factorization
      : public Eigen::SimplicialLDLT<SparseSquare, Eigen::Upper,
                                     Eigen::NaturalOrdering<int>> {
   public:
    double Work() const {
      double work = 0.0;
      for (int j = 0; j < m_matrix.cols(); ++j) {
        const double size =
            m_matrix.outerIndexPtr()[j + 1] - m_matrix.outerIndexPtr()[j];
        work += size * (size + 1.0);
      }
      return work;
    }
  };

  int variables_;
  Order order_;
  // The upper triangle, in elimination order.
  SparseSquare matrix_;
  VectorXd fixed_diagonal_;
  // What was added to the diagonal to make the factorisation safe.
  VectorXd shift_;
  Factorization factor_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_NEWTON_SYSTEM_H_
