#ifndef PROXBUNDLE_CORE_MASTER_CHOLESKY_FACTOR_H_
#define PROXBUNDLE_CORE_MASTER_CHOLESKY_FACTOR_H_

#include <Eigen/Core>

#include "absl/types/span.h"

namespace proxbundle::core {

// The upper triangular R with R'R = V'V, for columns V that come and go. Each
// operation takes at most O(size^2).
class CholeskyFactor {
 public:
  int size() const { return size_; }
  int64_t bytes() const { return r_.size() * int64_t{sizeof(double)}; }
  void Clear() { size_ = 0; }

  // x -> R'^-1 x.
  void SolveTransposed(Eigen::VectorXd& x) const;
  // x -> R^-1 x.
  void Solve(Eigen::VectorXd& x) const;

  // Appends v, given R'^-1 V'v and v's distance from the span of V.
  void Append(const Eigen::VectorXd& projection, double distance);

  // Keeps `projection`, which is R'^-1 V'v for some v, up to date. Returns what
  // v's squared distance from the span gains.
  double Remove(int column, Eigen::VectorXd& projection);

  // Subtracts a column of V from some later ones, which keeps R triangular.
  void Subtract(int column, absl::Span<const int> from_later);

 private:
  // Rows are contiguous, because rotations combine rows.
  Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> r_;
  int size_ = 0;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_CHOLESKY_FACTOR_H_
