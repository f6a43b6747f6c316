#include "core/model/slope.h"

#include "gtest/gtest.h"

namespace proxbundle::core {
namespace {

TEST(Slope, SparseAndMirroredEntriesLandOnTheirCoordinates) {
  const double values[] = {2.0, -1.0, 3.0};
  const int32_t indices[] = {2, 0, 1};
  const Slope slope = {values, indices, 3, /*mirror=*/3};
  const double x[] = {1.0, 10.0, 100.0, 0.5, 0.0, -1.0};
  EXPECT_EQ(Dot(slope, x), 229.0 + 2.5);
  EXPECT_EQ(AbsoluteDot(slope, x), 231.0 + 2.5);
  std::vector<double> sum(6);
  AddTo(slope, 2.0, sum.data());
  EXPECT_EQ(sum, (std::vector<double>{-2.0, 6.0, 4.0, 2.0, -6.0, -4.0}));
}

TEST(Slope, ManyShortOnesGiveTheSameInThreads) {
  const VectorXd ones = VectorXd::Ones(1000);
  std::vector<Slope> slopes(5000, DenseSlope(ones));
  for (int i = 0; i < 5000; ++i) slopes[i].size = i % 1001;
  const std::vector<double> dots = DotEach(slopes, ones);
  for (int i = 0; i < 5000; ++i) ASSERT_EQ(dots[i], i % 1001);
}

TEST(Slope, LongVectorsGiveTheSameInBlocksAndThreads) {
  // Small integers keep the sums exact. The slopes differ in length.
  constexpr int kSize = 500'003;
  const VectorXd ones = VectorXd::Ones(kSize);
  std::vector<Slope> slopes;
  slopes.reserve(5);
  for (int i = 0; i < 5; ++i)
    slopes.push_back({ones.data(), nullptr, kSize - 9000 * i});
  const std::vector<double> dots = DotEach(slopes, ones);
  VectorXd sum = VectorXd::Zero(kSize);
  AddEach(slopes, {1.0, 2.0, 0.0, 4.0, 8.0}, sum);
  for (int i = 0; i < 5; ++i) EXPECT_EQ(dots[i], kSize - 9000 * i);
  EXPECT_EQ(sum[0], 15.0);
  EXPECT_EQ(sum[kSize - 9000], 1.0);
  EXPECT_EQ(sum.sum(), dots[0] + 2 * dots[1] + 4 * dots[3] + 8 * dots[4]);
}

TEST(Slope, LongShortAndSparseOnesMixInOnePass) {
  constexpr int kSize = 20'001;
  const Eigen::MatrixXd dense =
      (9.0 * Eigen::MatrixXd::Random(kSize, 11)).array().round();
  const Eigen::MatrixXd xs = dense.rightCols(2);
  const int32_t last = kSize - 1;
  std::vector<Slope> slopes;
  slopes.reserve(11);
  for (int i = 0; i < 9; ++i) slopes.push_back({&dense(0, i), nullptr, kSize});
  slopes.insert(slopes.begin() + 2,
                {{dense.data(), nullptr, 7}, {dense.data(), &last, 1}});
  Eigen::MatrixXd rows = Eigen::MatrixXd::Zero(11, kSize);
  for (int i = 0; i < 11; ++i)
    ForEachEntry(slopes[i], [&](int j, double value) { rows(i, j) = value; });

  Eigen::MatrixXd dots(11, 2);
  DotEach(slopes, {&xs(0, 0), &xs(0, 1)}, dots);
  EXPECT_EQ(dots, rows * xs);
  const VectorXd weights = VectorXd::LinSpaced(11, -5.0, 5.0);
  VectorXd sum = VectorXd::Zero(kSize);
  AddEach(slopes, absl::MakeSpan(weights.data(), 11), sum);
  EXPECT_TRUE(sum == rows.transpose() * weights);
}

}  // namespace
}  // namespace proxbundle::core
