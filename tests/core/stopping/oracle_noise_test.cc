#include "core/stopping/oracle_noise.h"

#include "core/tuning.h"
#include "gtest/gtest.h"

namespace proxbundle::core {
namespace {

// The best point is 0, and the oracle has contradicted itself by a millionth of
// its terms.
class NoisyOracle : public testing::Test {
 protected:
  NoisyOracle() { noise_.Observe(1, {}, /*share=*/1e-6); }

  // The cut z -> z, as made where its terms were of this size.
  void AddCut(double magnitude) {
    bundle_.Add({.magnitude = magnitude, .slope = {{1.0}}}).weight = 1.0;
  }

  const Problem problem_ = {.dimension = 1, .components = {{}}};
  const Incumbent best_ = {.point = VectorXd::Zero(1), .value = 0.0};
  const VectorXd usual_slopes_ = VectorXd::Ones(1);
  Bundle bundle_{problem_};
  OracleNoise noise_{best_, usual_slopes_, bundle_};
};

TEST_F(NoisyOracle, HasAFarCutLoweredOnceByItsError) {
  AddCut(1e6);
  EXPECT_FALSE(noise_.LowerFarCuts(/*harmless=*/2.0));
  EXPECT_TRUE(noise_.LowerFarCuts(/*harmless=*/0.5));
  EXPECT_FALSE(noise_.LowerFarCuts(/*harmless=*/0.5));
  ASSERT_EQ(bundle_.size(), 1);
  EXPECT_DOUBLE_EQ(bundle_.of(0)[0].cut->intercept, -1.0);
}

TEST_F(NoisyOracle, IsGivenUpOnWhenFarCutsKeepComing) {
  for (int i = 0; i < tuning::kMostLowerings; ++i) {
    AddCut(1e6);
    ASSERT_TRUE(noise_.LowerFarCuts(/*harmless=*/0.5));
  }
  AddCut(1e6);
  EXPECT_FALSE(noise_.LowerFarCuts(/*harmless=*/0.5));
  noise_.AllowLowering();
  EXPECT_TRUE(noise_.LowerFarCuts(/*harmless=*/0.5));
}

}  // namespace
}  // namespace proxbundle::core
