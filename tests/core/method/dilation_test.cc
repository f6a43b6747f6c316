#include "core/method/dilation.h"

#include "core/method/units.h"
#include "core/tuning.h"
#include "gtest/gtest.h"

namespace proxbundle::core {
namespace {

TEST(SpaceDilation, ShortensStepsAcrossASurpriseAndNoOthers) {
  const Eigen::Vector3d across(0.6, 0.0, 0.8);
  const Eigen::Vector3d along(0.8, 0.0, -0.6);
  Metric metric(3);
  for (const double factor :
       {tuning::kDilation, tuning::kDilation * tuning::kDilation}) {
    metric = Dilate(metric, metric.weights(), {7.0 * across}, 2, 1e12);
    EXPECT_NEAR(metric.SlopeLength(across), 1.0 / factor, 1e-12);
    EXPECT_NEAR(metric.SlopeLength(along), 1.0, 1e-12);
  }
}

TEST(SpaceDilation, KeepsItsRankAndItsCondition) {
  const std::vector<VectorXd> surprises = {
      VectorXd::Unit(4, 0), VectorXd::Unit(4, 0), VectorXd::Unit(4, 1)};
  const Metric plain(4);
  EXPECT_EQ(Dilate(plain, plain.weights(), surprises, 1, 1e12).stiff().cols(),
            1);
  const Metric mild = Dilate(plain, plain.weights(), surprises, 3, 2.0);
  EXPECT_LE(mild.SlopeLength(VectorXd::Unit(4, 3)),
            2.0 * mild.SlopeLength(VectorXd::Unit(4, 0)));
}

TEST(UnitsOfVariables, StretchAFaintSlopeOnlyWhileItLagsAndStaysFaint) {
  const Eigen::Vector3d slopes(1.0, 1e-6, 1e-6);
  Units units;
  units.Start(slopes);
  const VectorXd factors =
      units.Update(slopes, Eigen::Vector3d(1e-3, 1e-6, 1e-9), /*value=*/1.0);
  EXPECT_EQ(factors[0], 1.0);
  EXPECT_GT(factors[1], 1e6);
  EXPECT_EQ(factors[2], 1.0);
  EXPECT_DOUBLE_EQ(
      factors[1] * units.Update(VectorXd::Ones(3), VectorXd::Ones(3), 1.0)[1],
      1.0);
}

}  // namespace
}  // namespace proxbundle::core
