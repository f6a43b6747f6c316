#include "client/decomposition/subsolvers/mip_solver.h"

#include <algorithm>
#include <random>
#include <thread>

#include "client/decomposition/model/split.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/enumeration.h"
#include "tests/client/decomposition/random_models.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using SolverStatus = MipResult::Status;

MipResult MinimizeModel(const Model& model, const MipLimits& limits = {}) {
  return MipSolver(model).Minimize(CostsToMinimize(model), limits);
}

// Its profits are its weights times `unit`, within a share `spread`, so many
// solutions are nearly as good as the best.
Model Knapsack(int seed, double unit, double spread) {
  std::mt19937 random(seed);
  Model model{.rows = {{.upper = 1001}}};
  for (int j = 0; j < 18; ++j) {
    const double weight = 50 + random() % 150;
    const double factor = 1 + spread * (random() % 1000) / 1000;
    model.columns.push_back({"", -unit * weight * factor, 0, 1, true});
    model.rows[0].terms.push_back({j, weight});
  }
  return model;
}

// By dynamic programming.
double KnapsackOptimum(const Model& model) {
  std::vector<double> best(1002);
  for (const Term& item : model.rows[0].terms) {
    const int weight = item.value;
    for (int room = 1001; room >= weight; --room) {
      best[room] = std::min(
          best[room], best[room - weight] + model.columns[item.column].cost);
    }
  }
  return best.back();
}

TEST(MipSolver, TellsNearlyEqualSolutionsApartAtAnyScale) {
  for (const double unit : {1e-9, 1e-4, 1.0, 1e6, 1e14}) {
    const Model model = Knapsack(1, unit, 1e-6);
    const MipResult result = MinimizeModel(model);
    EXPECT_EQ(result.status, SolverStatus::kOptimal);
    EXPECT_NEAR(result.bound, KnapsackOptimum(model), 1e-7 * unit);
  }
}

TEST(MipSolver, ASearchThatALimitEndsKeepsAProvenBound) {
  const std::vector<MipLimits> all_limits = {{.absolute_gap = 30},
                                             {.relative_gap = 0.05},
                                             {.nodes = 0},
                                             {.nodes = 7},
                                             {.deadline = Deadline(0)}};
  for (const MipLimits& limits : all_limits) {
    int stopped = 0;
    for (int seed = 0; seed < 10; ++seed) {
      const Model model = Knapsack(seed, 1, 0.1);
      const MipResult result = MinimizeModel(model, limits);
      const double optimum = KnapsackOptimum(model);
      EXPECT_LE(result.bound, optimum + 1e-9);
      EXPECT_GE(result.bound, 1.1 * optimum);
      stopped += result.status == SolverStatus::kStopped;
      for (const std::vector<double>& solution : result.solutions) {
        EXPECT_EQ(Violation(model, solution), 0);
      }
    }
    EXPECT_GT(stopped, 0);
  }
}

TEST(MipSolver, GivesTheSameResultsOnSeveralThreadsAndPrintsNothing) {
  constexpr int kThreads = 4;
  const auto solve_all = [] {
    std::vector<std::vector<std::vector<double>>> solutions;
    solutions.reserve(10);
    for (int seed = 0; seed < 10; ++seed) {
      solutions.push_back(MinimizeModel(Knapsack(seed, 1, 0.3)).solutions);
    }
    return solutions;
  };
  testing::internal::CaptureStdout();
  const auto alone = solve_all();
  {
    std::vector<std::jthread> threads;
    threads.reserve(kThreads);
    for (int i = 0; i < kThreads; ++i) {
      threads.emplace_back([&] { EXPECT_EQ(solve_all(), alone); });
    }
  }
  EXPECT_EQ(testing::internal::GetCapturedStdout(), "");
}

void ExpectTheEnumeratedOptimum(const Model& model) {
  BlockModel whole{model, {{}}};
  for (int i = 0; i < model.rows.size(); ++i) whole.blocks[0].rows.push_back(i);
  const EnumeratedBound exact = BoundByEnumeration(whole);
  if (exact.status != SolverStatus::kOptimal) return;
  EXPECT_NEAR(MinimizeModel(model).bound, exact.value, 1e-7) << Show(model);
  // So few nodes go straight to the search with all kinds of cuts.
  EXPECT_LE(MinimizeModel(model, {.nodes = 9}).bound, exact.value + 1e-7)
      << Show(model);
}

TEST(MipSolver, NoCutRemovesTheOptimum) {
  // CglProbing gets this one wrong.
  ExpectTheEnumeratedOptimum(LpModel(
      "min -9 a - 1.9 b - 4.8 c + 5.3 d + 2.3 e - 0.1 f\nst\n"
      " 7 a + 4 b + 6 e + 7 f = 10\n -6 <= -7 c + 3 e <= -1\nbounds\n"
      " -1 <= a <= 2\n -1 <= b <= 3\n -1 <= c <= 1\n d <= 1\n -1 <= e <= 1\n"
      " -1 <= f <= 1\ngeneral\n b c e f\nend"));
  for (int seed = 0; seed < 150; ++seed) {
    Split split = SplitModel(RandomModel(seed));
    for (int k = 0; k < split.parts.size(); ++k) {
      Model& model = split.parts[k].model;
      for (int j = 0; j < model.columns.size(); ++j) {
        model.columns[j].cost = split.decomposition.blocks[k].costs[j];
      }
      ExpectTheEnumeratedOptimum(model);
    }
  }
}

TEST(MipSolver, FindsInfeasibility) {
  for (const char* lp : {"min x\nst\n x >= 2\n x <= 1\nend",
                         "min x\nst\n 2 x + 2 y = 1\ngeneral x y\nend",
                         "min x\nbounds\n 0.2 <= x <= 0.8\ngeneral\n x\nend",
                         "min -z\nst\n x + y >= 2\n x + y <= 1\nend",
                         "min x\nst\n 0 x >= 1\nend"}) {
    EXPECT_EQ(MinimizeModel(LpModel(lp)).status, SolverStatus::kInfeasible)
        << lp;
  }
}

TEST(MipSolver, NamesARowWhenNothingCanBeProven) {
  // The row asks x - y to be about a half, which branching on free columns
  // never refutes.
  const MipResult result = MinimizeModel(
      LpModel("min\nst\n gap: 3e7 x - 3e7 y + t = 1.5e7\nbounds\n x free\n"
              " y free\n t <= 1\ngeneral\n x y\nend"));
  EXPECT_EQ(result.status, SolverStatus::kFailed);
  EXPECT_THAT(result.failure,
              testing::HasSubstr("row is 'gap', with 1 for 't', "));
}

TEST(MipSolver, AnUnboundedProblemGivesARayAndAPoint) {
  const Model model =
      LpModel("min -x + y\nst\n x - 2 y = 1\ngeneral\n x y\nend");
  const MipResult result = MinimizeModel(model);
  EXPECT_EQ(result.status, SolverStatus::kUnbounded);
  EXPECT_THAT(result.ray,
              ElementsAre(DoubleNear(1, 1e-9), DoubleNear(0.5, 1e-9)));
  ASSERT_FALSE(result.solutions.empty());
  EXPECT_EQ(Violation(model, result.solutions[0]), 0);
}

TEST(MipSolver, ARayWithinRoundingOfFlatDoesNotCount) {
  const MipSolver solver(LpModel("min\nst\n x - y = 1\nend"));
  const MipResult flat = solver.Minimize(std::vector{1.0, -1 - 1e-9}, {});
  EXPECT_EQ(flat.status, SolverStatus::kOptimal);
  EXPECT_NEAR(flat.bound, 1, 1e-8);
  EXPECT_EQ(solver.Minimize(std::vector{1.0, -1 - 1e-7}, {}).status,
            SolverStatus::kUnbounded);
}

TEST(SolveRelaxation, GivesDerivativesAsDualsInEitherSense) {
  const auto half_at_three =
      testing::Optional(testing::FieldsAre(ElementsAre(0.5), ElementsAre(3)));
  EXPECT_THAT(SolveRelaxation(LpModel("min 6 x\nst\n 2 x >= 1\nend"), 100),
              half_at_three);
  EXPECT_THAT(SolveRelaxation(LpModel("max 6 x\nst\n 2 x <= 1\nend"), 100),
              half_at_three);
  EXPECT_FALSE(SolveRelaxation(LpModel("max x\nst\n x >= 1\nend"), 100));
}

}  // namespace
}  // namespace proxbundle::lagrangian
