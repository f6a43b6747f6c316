#include "core/model/dense.h"

#include <cblas.h>

#include "gtest/gtest.h"

namespace proxbundle::core {
namespace {

TEST(DenseKernels, GiveTheProcessItsThreadsBack) {
  const int before = openblas_get_num_threads();
  openblas_set_num_threads(2);
  const MatrixXd ones = MatrixXd::Ones(200, 200);
  EXPECT_EQ(Times(ones, ones), 200.0 * ones);
  EXPECT_EQ(openblas_get_num_threads(), 2);
  openblas_set_num_threads(before);
}

TEST(DenseKernels, FindATriangleWithTheSameProductsOfColumns) {
  for (const int columns : {1, 16, 37}) {
    const MatrixXd matrix = MatrixXd::Random(50, columns);
    const MatrixXd triangle = TriangularFactor(matrix);
    EXPECT_TRUE(triangle.isUpperTriangular(0.0));
    EXPECT_TRUE(
        ColumnProducts(triangle).isApprox(ColumnProducts(matrix), 1e-13));
  }
}

TEST(DenseKernels, FindTheLongAxesOfAMatrixThatIsMadeFromThem) {
  MatrixXd left = MatrixXd::Random(30, 4);
  MatrixXd right = MatrixXd::Random(4, 4);
  Orthonormalize(left);
  Orthonormalize(right);
  const Eigen::Vector4d lengths(900.0, 7.0, 0.5, 0.01);
  const PrincipalAxes axes =
      FindLongAxes(left * lengths.asDiagonal() * right, /*shortest=*/0.1);
  ASSERT_EQ(axes.lengths.size(), 3);
  EXPECT_LT((axes.lengths - lengths.head(3)).norm(), 1e-8);
  const MatrixXd cosines = left.leftCols(3).transpose() * axes.directions;
  EXPECT_TRUE(cosines.cwiseAbs().isIdentity(1e-8));
}

}  // namespace
}  // namespace proxbundle::core
