#include "client/decomposition/subsolvers/differences.h"

#include "client/decomposition/subsolvers/mip_solver.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/random_models.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

// e = |x - y - 0.5| is at least 0.5 at whole numbers, and 0 in every
// relaxation.
TEST(Differences, KeepTheSearchFromCreeping) {
  const Model model = LpModel(
      "min e - 1e-7 x\nst\n e - x + y >= -0.5\n e + x - y >= 0.5\n"
      "bounds\n x <= 5e7\n y <= 5e7\ngeneral\n x y\nend");
  EXPECT_THAT(WideDifferences(model), testing::ElementsAre(testing::ElementsAre(
                                          Term{1, 1}, Term{2, -1})));
  for (const Rigor rigor : {Rigor::kChecked, Rigor::kCareful}) {
    const MipResult result = MipSolver(model).Minimize(
        CostsToMinimize(model), {.nodes = 100, .rigor = rigor});
    EXPECT_EQ(result.status, MipResult::Status::kOptimal);
    EXPECT_NEAR(result.bound, 0.5 - 5, 1e-7);
    EXPECT_EQ(result.solutions.at(0).size(), 3);
  }
}

}  // namespace

}  // namespace proxbundle::lagrangian
