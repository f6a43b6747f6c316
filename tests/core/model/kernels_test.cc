#include "core/model/kernels.h"

#include <Eigen/Core>

#include "gtest/gtest.h"

namespace proxbundle::core {
namespace {

VectorBatch ColumnsOf(const Eigen::MatrixXd& matrix) {
  // The first row is left out, so that they are not aligned.
  return {&matrix(1, 0), &matrix(1, 1), &matrix(1, 2), &matrix(1, 3)};
}

TEST(Kernels, AreExactOnWholeNumbersAtEverySize) {
  const Eigen::MatrixXd all =
      (9.0 * Eigen::MatrixXd::Random(41, kBatch + 1)).array().round();
  const VectorBatch batch = ColumnsOf(all);
  for (int size = 0; size < 40; ++size) {
    const Eigen::MatrixXd vectors = all.block(1, 0, size, kBatch);
    const Eigen::VectorXd x = all.col(kBatch).head(size);
    const NumberBatch dots = DotDense(batch, x.data(), size);
    EXPECT_EQ(Eigen::Vector4d::Map(dots.data()), vectors.transpose() * x);
    EXPECT_EQ(AbsoluteDotDense(batch[0], x.data(), size),
              vectors.col(0).cwiseAbs().dot(x.cwiseAbs()));

    Eigen::VectorXd sum = all.col(kBatch);
    AddDense(batch, {2.0, -1.0, 0.0, 3.0}, sum.data(), size);
    AddDense(batch[2], 5.0, sum.data(), size);
    Eigen::VectorXd expected = all.col(kBatch);
    expected.head(size) += vectors * Eigen::Vector4d(2.0, -1.0, 5.0, 3.0);
    EXPECT_EQ(sum, expected);

    Eigen::MatrixXd pair = all.leftCols(2);
    RotateDense({2.0, 3.0}, &pair(1, 0), &pair(1, 1), size);
    Eigen::MatrixXd rotated = all.leftCols(2);
    rotated.middleRows(1, size) *= Eigen::Matrix2d{{2.0, -3.0}, {3.0, 2.0}};
    EXPECT_EQ(pair, rotated);
  }
}

TEST(Kernels, SolveTrianglesExactlyOnWholeNumbersAtEverySize) {
  using ByRows =
      Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  constexpr int kStride = 23;
  ByRows all = (9.0 * ByRows::Random(kStride, kStride)).array().round();
  // Powers of two have exact reciprocals.
  for (int i = 0; i < kStride; ++i) all(i, i) = i % 3 == 0 ? -4.0 : 2.0;
  const Eigen::VectorXd expected = all.row(0);
  for (int size = 0; size < kStride; ++size) {
    const Eigen::MatrixXd r =
        all.topLeftCorner(size, size).triangularView<Eigen::Upper>();
    Eigen::VectorXd x = expected;
    x.head(size) = r * expected.head(size);
    SolveDense({all.data(), kStride, size}, x.data());
    EXPECT_EQ(x, expected) << size;

    x.head(size) = r.transpose() * expected.head(size);
    SolveTransposedDense({all.data(), kStride, size}, x.data());
    EXPECT_EQ(x, expected) << size;
  }
}

TEST(Kernels, RoundAProductAlikeAloneAndInABatch) {
  const Eigen::MatrixXd all = Eigen::MatrixXd::Random(101, kBatch + 1);
  const VectorBatch batch = ColumnsOf(all);
  const double* x = all.col(kBatch).data();
  for (int size = 0; size < 100; ++size) {
    const NumberBatch dots = DotDense(batch, x, size);
    for (int i = 0; i < kBatch; ++i)
      ASSERT_EQ(dots[i], DotDense(batch[i], x, size)) << size;
  }
}

}  // namespace
}  // namespace proxbundle::core
