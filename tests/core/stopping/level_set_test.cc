#include "core/stopping/level_set.h"

#include <cmath>
#include <cstdlib>

#include "core/method/evaluation.h"
#include "core/tuning.h"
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
  return level_set.is_complete() ? level_set.SlopeLength(certificate.slope)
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

// Faces (1, 1) and (e, -e), twice each, give the slope (e, -e) a squared length
// of 1 / 2.
TEST(LevelSetShape, MeasuresASlopeBeyondTheCapOfItsMetric) {
  constexpr double kFaint = 1e-8;
  constexpr int kRows = tuning::kMostRowsUnderStiffness + 1;
  const Problem problem = {
      .dimension = 2,
      .components = {{}},
      .constraints = {.matrix = FromRows(std::vector<Point>(kRows, {1, 0})),
                      .upper = Point(kRows, 1.0)}};
  LowerModel model(problem);
  for (const Point& slope : std::vector<Point>{
           {0, 0}, {1, 1}, {-1, -1}, {kFaint, -kFaint}, {-kFaint, kFaint}}) {
    model.bundle().Add({.slope = {slope}});
  }
  const LevelSet level_set(model, PastCuts(), {.point = VectorXd::Zero(2)},
                           {.slope = VectorXd::Zero(2)}, VectorXd::Zero(2),
                           1.0);
  const VectorXd slope = Eigen::Vector2d(kFaint, -kFaint);
  EXPECT_NEAR(level_set.SlopeLength(slope), std::sqrt(0.5), 1e-3);
  EXPECT_LT(level_set.metric().SlopeLength(slope), 1e-3);
  ASSERT_NE(level_set.whole_metric(), nullptr);
  EXPECT_NEAR(level_set.whole_metric()->SlopeLength(slope), std::sqrt(0.5),
              1e-3);
  EXPECT_TRUE(level_set.Hides(slope));
  EXPECT_FALSE(level_set.Hides(Eigen::Vector2d(1, 1)));
}

// Only the slope's own face bounds the set along (1, -1), so it can gain the
// whole depth there.
TEST(LevelSetShape, MeasuresAFaintSlopeThatFewCutsDoNotSurround) {
  const Problem problem = {.dimension = 2, .components = {{}}};
  LowerModel model(problem);
  for (const Point& slope : std::vector<Point>{{1, 1}, {-1, -1}})
    model.bundle().Add({.slope = {slope}});
  const VectorXd slope = Eigen::Vector2d(1e-9, -1e-9);
  const LevelSet level_set(model, PastCuts(), {.point = VectorXd::Zero(2)},
                           {.slope = slope}, VectorXd::Zero(2), 1.0);
  EXPECT_NEAR(level_set.SlopeLength(slope), 1.0, 1e-3);
}

// With a multiplier of 4, the Lagrangian rises by the depth at x = -1 / 4.
TEST(LevelSetShape, EndsAtAnActiveConstraint) {
  const Problem problem = {
      .dimension = 1,
      .components = {{}},
      .constraints = {.matrix = FromRows({{1}}), .upper = {0.0}}};
  LowerModel model(problem);
  model.bundle().Add({.slope = {{-4.0}}});
  const LevelSet level_set(model, PastCuts(), {.point = VectorXd::Zero(1)},
                           {.slope = VectorXd::Zero(1), .row_weights = {4.0}},
                           VectorXd::Zero(1), 1.0);
  EXPECT_NEAR(level_set.SlopeLength(VectorXd::Ones(1)), 0.25, 1e-12);
}

// The cuts leave the valley (1, -1) open. Along it the faces of the slope and
// of the bound are equal, so the slope gains the root of 1 / 2 of the depth.
TEST(LevelSetShape, ReachesAlongAValleyFromABoundWithAFaintMultiplier) {
  constexpr double kFaint = 1e-7;
  const Problem problem = {.dimension = 2, .components = {{}}};
  LowerModel model(problem);
  for (const Point& slope : std::vector<Point>{{0, 0}, {1, 1}, {-1, -1}})
    model.bundle().Add({.slope = {slope}});
  const VectorXd slope = Eigen::Vector2d(0.0, kFaint);
  const auto length_under = [&](double multiplier) {
    return LevelSet(model, PastCuts(), {.point = VectorXd::Zero(2)},
                    {.slope = slope, .held = {{0, multiplier}}},
                    VectorXd::Zero(2), 1.0)
        .SlopeLength(slope);
  };
  EXPECT_NEAR(length_under(kFaint), std::sqrt(0.5), 1e-3);
  EXPECT_LT(length_under(1.0), 2.0 * kFaint);
}

// The cuts differ by only 1e-9 in the variable that the bound holds.
TEST(LevelSetShape, IsNoWiderThanAFirmBoundAllows) {
  const Problem problem = {.dimension = 2, .components = {{}}};
  LowerModel model(problem);
  for (const Point& slope : std::vector<Point>{{4, 1}, {4 + 1e-9, -1}})
    model.bundle().Add({.slope = {slope}});
  const LevelSet level_set(model, PastCuts(), {.point = VectorXd::Zero(2)},
                           {.slope = VectorXd::Zero(2), .held = {{0, 4.0}}},
                           VectorXd::Zero(2), 1.0);
  EXPECT_DOUBLE_EQ(level_set.SlopeLength(Eigen::Vector2d(4.0, 0.0)), 1.0);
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
                           LevelSet::Shape::kOpen);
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
