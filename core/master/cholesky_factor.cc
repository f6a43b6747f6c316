#include "core/master/cholesky_factor.h"

#include <cblas.h>

#include <algorithm>
#include <cmath>

namespace proxbundle::core {

void CholeskyFactor::SolveTransposed(Eigen::VectorXd& x) const {
  if (size_ == 0) return;
  cblas_dtrsv(CblasRowMajor, CblasUpper, CblasTrans, CblasNonUnit, size_,
              r_.data(), r_.cols(), x.data(), 1);
}

void CholeskyFactor::Solve(Eigen::VectorXd& x) const {
  if (size_ == 0) return;
  cblas_dtrsv(CblasRowMajor, CblasUpper, CblasNoTrans, CblasNonUnit, size_,
              r_.data(), r_.cols(), x.data(), 1);
}

void CholeskyFactor::Append(const Eigen::VectorXd& projection,
                            double distance) {
  if (size_ == r_.cols()) {
    // An odd number of cache lines per row keeps columns out of one cache set.
    const int capacity = (size_ + size_ / 4 + 16) / 16 * 16 + 8;
    r_.conservativeResize(capacity, capacity);
  }
  r_.col(size_).head(size_) = projection;
  r_(size_, size_) = distance;
  ++size_;
}

void CholeskyFactor::Remove(int column) {
  for (int i = 0; i < size_; ++i) {
    double* row = &r_(i, 0);
    const int first = std::max(i, column + 1);
    std::copy(row + first, row + size_, row + first - 1);
  }
  --size_;
  // Givens rotations clear the entries that now lie under the diagonal.
  for (int i = column; i < size_; ++i) {
    const double length = std::hypot(r_(i, i), r_(i + 1, i));
    cblas_drot(size_ - i, &r_(i, i), 1, &r_(i + 1, i), 1, r_(i, i) / length,
               r_(i + 1, i) / length);
  }
}

void CholeskyFactor::Subtract(int column, absl::Span<const int> from_later) {
  for (int i = 0; i <= column; ++i) {
    for (const int later : from_later) r_(i, later) -= r_(i, column);
  }
}

}  // namespace proxbundle::core
