#include "core/stopping/level_set.h"

#include <cmath>
#include <cstdlib>

#include "core/method/evaluation.h"
#include "gtest/gtest.h"
#include "tests/core/test_problems.h"

namespace proxbundle::core {
namespace {

// The length of `slope` in the level set of `count` cuts of |Ay|_1, after the
// change of variables y = map * x. It is 0 if the level set is not complete.
double LengthUnder(const MatrixXd& map, const VectorXd& slope, int count) {
  const int n = map.rows();
  std::srand(1);  // Eigen's Random draws from it.
  const MatrixXd rows = MatrixXd::Random(30, n);
  const Problem problem = {.dimension = n, .components = {{}}};
  LowerModel model(problem);
  for (int i = 0; i < count; ++i) {
    const VectorXd signs = VectorXd::Random(30).array().sign();
    const VectorXd cut = TransposeTimes(map, TransposeTimes(rows, signs));
    model.bundle().Add(
        {.intercept = -0.1 * i, .slope = {{cut.begin(), cut.end()}}});
  }
  const GapCertificate certificate = {.slope = TransposeTimes(map, slope)};
  const LevelSet level_set(model, PastCuts(), {.point = VectorXd::Zero(n)},
                           certificate, VectorXd::Zero(n), 0.5);
  return level_set.is_complete()
             ? level_set.metric().SlopeLength(certificate.slope)
             : 0.0;
}

TEST(LevelSetShape, MeasuresASlopeAlikeUnderAnyChangeOfVariables) {
  constexpr int kSize = 5;
  MatrixXd hilbert(kSize, kSize);
  for (int i = 0; i < kSize * kSize; ++i) {
    hilbert(i / kSize, i % kSize) =
        std::pow(100.0, i % kSize) /
        (1 + i / kSize + i % kSize);  // NOLINT(bugprone-integer-division)
  }
  const VectorXd slope = 0.01 * VectorXd::LinSpaced(kSize, -1.0, 2.0);
  const double plain = LengthUnder(MatrixXd::Identity(kSize, kSize), slope, 20);
  EXPECT_GT(plain, 0.0);
  // Axes within a twentieth of the shortest count as equal to it.
  EXPECT_NEAR(LengthUnder(hilbert, slope, 20), plain, 0.05 * plain);
}

TEST(LevelSetShape, IsOpenAlongWhatFewCutsOfALargeProblemAgreeOn) {
  constexpr int kSize = 80;
  std::srand(1);
  const MatrixXd cuts = MatrixXd::Random(kSize, 10);
  const Problem problem = {.dimension = kSize, .components = {{}}};
  LowerModel model(problem);
  for (const auto cut : cuts.colwise()) {
    model.bundle().Add({.slope = {{cut.begin(), cut.end()}}});
  }
  const LevelSet level_set(model, PastCuts(), {.point = VectorXd::Zero(kSize)},
                           {.slope = cuts.col(0)}, VectorXd::Zero(kSize), 0.5,
                           /*may_open=*/true);
  ASSERT_TRUE(level_set.is_open());
  const Metric& metric = level_set.metric();
  EXPECT_LT(metric.SlopeLength(cuts.col(1) - cuts.col(2)),
            1e-9 * metric.SlopeLength(cuts.col(1)));
}

TEST(LevelSetShape, IsNotCompleteWithFewerCutsThanDimensions) {
  EXPECT_EQ(LengthUnder(MatrixXd::Identity(8, 8), VectorXd::Ones(8), 6), 0.0);
}

}  // namespace
}  // namespace proxbundle::core
