#ifndef PROXBUNDLE_CORE_MASTER_ROW_SOLVER_H_
#define PROXBUNDLE_CORE_MASTER_ROW_SOLVER_H_

#include <cstdint>

#include "core/master/basis.h"
#include "core/master/master_problem.h"
#include "core/model/gram.h"

namespace proxbundle::core {

// Solves a sequence of master problems without bounds by the active-set method,
// each from the basis and the factor of the one before.
class RowSolver {
 public:
  MasterSolution Solve(const MasterProblem& problem);

  // Says that keys no longer have the slopes that they had. The basis stays.
  void ForgetSlopes();

  int basis_size() const { return basis_.size(); }
  int64_t bytes() const { return basis_.bytes() + gram_.bytes(); }

 private:
  // Whether the factor was made under this problem's inner product.
  bool AdoptMetric(const Hessian& hessian);

  Basis basis_;
  Gram gram_;
  // Those of the factor. Empty if it was made under a matrix.
  VectorXd weights_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_ROW_SOLVER_H_
