#include "core/master/cholesky_factor.h"

#include <algorithm>
#include <cmath>

#include "core/model/kernels.h"

namespace proxbundle::core {

void CholeskyFactor::SolveTransposed(Eigen::VectorXd& x) const {
  SolveTransposedDense({r_.data(), r_.cols(), size_}, x.data());
}

void CholeskyFactor::Solve(Eigen::VectorXd& x) const {
  SolveDense({r_.data(), r_.cols(), size_}, x.data());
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

double CholeskyFactor::Remove(int column, Eigen::VectorXd& projection) {
  for (int i = 0; i < size_; ++i) {
    double* row = &r_(i, 0);
    const int first = std::max(i, column + 1);
    std::copy(row + first, row + size_, row + first - 1);
  }
  --size_;
  // Givens rotations clear the entries that now lie under the diagonal.
  for (int i = column; i < size_; ++i) {
    // The squares are those of V'V, so they are in range.
    const double length = r_.col(i).segment<2>(i).norm();
    const Rotation rotation = {r_(i, i) / length, r_(i + 1, i) / length};
    RotateDense(rotation, &r_(i, i), &r_(i + 1, i), size_ - i);
    rotation.Apply(projection[i], projection[i + 1]);
  }
  const double lost = projection[size_];
  projection.conservativeResize(size_);
  return lost * lost;
}

void CholeskyFactor::Subtract(int column, absl::Span<const int> from_later) {
  for (int i = 0; i <= column; ++i) {
    for (const int later : from_later) r_(i, later) -= r_(i, column);
  }
}

}  // namespace proxbundle::core
