#include "core/master/cholesky_factor.h"

#include <vector>

#include "gtest/gtest.h"

namespace proxbundle::core {
namespace {

TEST(CholeskyFactor, InvertsTheGramMatrixAfterEveryKindOfUpdate) {
  constexpr int kColumns = 40;
  Eigen::MatrixXd all = Eigen::MatrixXd::Random(60, kColumns);
  CholeskyFactor factor;
  std::vector<int> kept;
  for (int j = 0; j < kColumns; ++j) {
    Eigen::VectorXd products = all(Eigen::all, kept).transpose() * all.col(j);
    factor.SolveTransposed(products);
    factor.Append(products,
                  std::sqrt(all.col(j).squaredNorm() - products.squaredNorm()));
    kept.push_back(j);
  }
  factor.Subtract(3, {7, 39});
  all.col(7) -= all.col(3);
  all.col(39) -= all.col(3);
  const Eigen::VectorXd v = Eigen::VectorXd::Random(all.rows());
  Eigen::VectorXd projection = all.transpose() * v;
  factor.SolveTransposed(projection);
  double squared_distance = v.squaredNorm() - projection.squaredNorm();
  for (const int column : {3, 0, 37, 20}) {
    squared_distance += factor.Remove(column, projection);
    kept.erase(kept.begin() + column);
  }

  const Eigen::MatrixXd columns = all(Eigen::all, kept);
  const Eigen::VectorXd expected = Eigen::VectorXd::Random(factor.size());
  Eigen::VectorXd x = columns.transpose() * (columns * expected);
  factor.SolveTransposed(x);
  factor.Solve(x);
  EXPECT_LE((x - expected).norm(), 1e-12);

  // The projection still gives the least-squares fit of v.
  factor.Solve(projection);
  const Eigen::VectorXd residual = v - columns * projection;
  EXPECT_LE((columns.transpose() * residual).norm(), 1e-12);
  EXPECT_NEAR(squared_distance, residual.squaredNorm(), 1e-12);
}

}  // namespace
}  // namespace proxbundle::core
