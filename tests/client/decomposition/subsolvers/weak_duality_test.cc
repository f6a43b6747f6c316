#include "client/decomposition/subsolvers/weak_duality.h"

#include <vector>

#include "gtest/gtest.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

TEST(WeakDuality, AnyDualsGiveABound) {
  // The optimum is 2 + 3 * 3 = 11.
  const Model model =
      LpModel("min x + 3 y\nst\n x + y >= 5\nbounds\n x <= 2\nend");
  const auto bound = [&](double dual) {
    return BoundFromDuals(model, CostsToMinimize(model), std::vector{dual}, 0)
        .value;
  };
  EXPECT_EQ(bound(3), 11);
  EXPECT_EQ(bound(2), 8);
  EXPECT_EQ(bound(-1), 0);
  EXPECT_EQ(bound(3.001), -kNoBound);
}

TEST(WeakDuality, OnlyAFarkasProofShowsInfeasibility) {
  const std::vector<double> duals = {1, -1};
  EXPECT_TRUE(ProvesInfeasible(
      LpModel("min\nst\n x + y >= 2\n x + y <= 1\nend"), duals));
  EXPECT_FALSE(ProvesInfeasible(
      LpModel("min\nst\n x + 1e-12 y >= 2\n x <= 1\nend"), duals));
}

TEST(WeakDuality, ARayLeavesNoRowOrBound) {
  const Model model = LpModel("min\nst\n x - 2 y <= 1\nend");
  EXPECT_TRUE(IsRay(model, std::vector{2.0, 1.0}));
  EXPECT_FALSE(IsRay(model, std::vector{2.000001, 1.0}));
  EXPECT_FALSE(IsRay(model, std::vector{-1.0, 0.0}));
}

}  // namespace
}  // namespace proxbundle::lagrangian
