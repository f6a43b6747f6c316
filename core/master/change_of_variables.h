#ifndef PROXBUNDLE_CORE_MASTER_CHANGE_OF_VARIABLES_H_
#define PROXBUNDLE_CORE_MASTER_CHANGE_OF_VARIABLES_H_

#include <Eigen/SparseCholesky>
#include <cstdint>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/master/master_problem.h"
#include "core/model/dense.h"

namespace proxbundle::core {

// The variables z of d = Bz, in which an H with stiff directions becomes
// I / step. With R'(the diagonal and coupling of H)R = I / step, and
// R'(stiff) = QS for an orthonormal Q,
//
//   B = R (I + Q (T^-1 - I) Q'),   where T'T = I + SS'.
class ChangeOfVariables {
 public:
  // It drops the entries of H that mix a `detached` variable with others. That
  // has no effect where H has a coupling.
  ChangeOfVariables(const Hessian& hessian, const Mask& detached);

  bool ok() const { return !coupled_ || factor_.info() == Eigen::Success; }

  // Whether it was made for this H, apart from a `step` that leaves B valid.
  bool Serves(const Hessian& hessian) const;

  // Whether B mixes each variable with others. Where not, d[j] is
  // scales()[j] * z[j].
  const Mask& mixed() const { return mixed_; }
  const VectorXd& scales() const { return root_; }
  // About the ratio of the longest step of a given length to the shortest.
  double condition() const { return condition_; }

  // About how many multiplications it takes to transform a slope.
  double work() const { return 2.0 * basis_.size(); }

  // Bz.
  VectorXd StepOf(const VectorXd& z) const;
  // Takes slopes in d to those in z, a column each.
  MatrixXd SlopesOf(MatrixXd slopes) const;

  // Replaces each row's slope g by B'g. Those stay valid until the next call,
  // which reuses them for equal keys.
  void Transform(std::vector<Row>& rows);

  int64_t bytes() const;

 private:
  void ApplyRootTransposed(MatrixXd& columns) const;
  // These turn `basis_` from R'(stiff) into Q, and set `shrinkage_`. The first
  // serves a Metric as it comes, and returns false for other columns.
  bool AdoptOrthogonalColumns(const VectorXd& lengths);
  void Orthogonalize();
  // x -> x + Q (T^-1 - I) Q'x for each column, or the transposed map.
  void Shrink(Eigen::Ref<MatrixXd> columns, bool transposed) const;

  const int64_t edition_;
  const double step_;
  const bool coupled_;
  const VectorXd weights_;
  // R, as a diagonal or as the inverse of a transposed Cholesky factor.
  VectorXd root_;
  Eigen::SimplicialLLT<SparseSquare> factor_;
  // Q and T^-1 - I. If that is diagonal, it is kept as one column.
  MatrixXd basis_;
  MatrixXd shrinkage_;
  Mask mixed_;
  double condition_ = 1.0;

  absl::flat_hash_map<int64_t, VectorXd> slopes_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_CHANGE_OF_VARIABLES_H_
