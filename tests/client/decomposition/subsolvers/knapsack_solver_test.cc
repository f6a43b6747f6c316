#include "client/decomposition/subsolvers/knapsack_solver.h"

#include <random>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/random_models.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

// One row over bounded integers, with weights of either sign. Column 0 may be a
// setup, in that row or in rows of its own.
Model RandomKnapsack(std::mt19937& random) {
  const auto between = [&](int least, int most) {
    return 1.0 * (least + static_cast<int>(random() % (most - least + 1)));
  };
  const double unit = random() % 2 == 0 ? 1 : 0.1;
  const double sign = random() % 2 == 0 ? 1 : -1;
  Model model{.columns = {{"y", between(-2, 9), 0, 1, true}}};
  Row row{.terms = {{0, -sign * unit * between(1, 30)}}};
  (sign > 0 ? row.upper : row.lower) = sign * unit * between(-3, 9);
  for (int j = 1; j <= 5; ++j) {
    model.columns.push_back(
        {"x", between(-90, 30) / 10, between(-1, 0), between(0, 3), true});
    if (const double weight = between(-2, 12); weight != 0) {
      row.terms.push_back({j, sign * unit * weight});
    }
    if (random() % 4 == 0)
      model.rows.push_back({"", -kNoBound, 0, {{0, -between(1, 2)}, {j, 1}}});
  }
  model.rows.push_back(row);
  return model;
}

TEST(KnapsackSolver, ReachesTheOptimumWithinAnyBounds) {
  int recognised = 0;
  for (int seed = 0; seed < 500; ++seed) {
    std::mt19937 random(seed);
    const Model model = RandomKnapsack(random);
    SCOPED_TRACE(Show(model));
    const std::unique_ptr<Subsolver> solver = RecognizeKnapsack(model);
    if (solver == nullptr) continue;
    ++recognised;
    Model narrowed = model;
    std::vector<double> lower;
    std::vector<double> upper;
    for (Column& column : narrowed.columns) {
      if (column.lower < column.upper && random() % 4 == 0) ++column.lower;
      if (column.lower < column.upper && random() % 4 == 0) --column.upper;
      lower.push_back(column.lower);
      upper.push_back(column.upper);
    }
    const MipResult result = solver->Minimize(CostsToMinimize(model),
                                              {.lower = lower, .upper = upper});
    EXPECT_THAT(result.bound,
                testing::DoubleNear(OptimumByTrial(narrowed), 1e-9));
    for (const std::vector<double>& solution : result.solutions) {
      EXPECT_LE(Violation(narrowed, solution), kFeasibilityTolerance);
    }
  }
  EXPECT_EQ(recognised, 500);
}

TEST(KnapsackSolver, TheCapacityBoundsAColumn) {
  const Model model =
      LpModel("max 5 a + 7 b\nst\n 3 a + 4 b <= 1001\ngeneral\n a b\nend");
  EXPECT_EQ(
      RecognizeKnapsack(model)->Minimize(CostsToMinimize(model), {}).bound,
      -(5 * 3 + 7 * 248));
}

TEST(KnapsackSolver, LeavesOtherModelsAlone) {
  for (const char* rows :
       {" 3 a + 4 b = 7", " 3 a + 4 b + c <= 7", " 3 a - 4 b <= 7",
        " 3 a + 4 b <= 7\n 4 a + 3 b <= 7"}) {
    EXPECT_EQ(RecognizeKnapsack(LpModel(std::string("max a + b\nst\n") + rows +
                                        "\ngeneral\n a b\nend")),
              nullptr)
        << rows;
  }
}

}  // namespace

}  // namespace proxbundle::lagrangian
