#include "core/master/master.h"

#include <random>
#include <string>
#include <vector>

#include "core/master/block_ascent.h"
#include "core/master/bounds.h"
#include "core/master/devex.h"
#include "core/master/dormant_rows.h"
#include "core/master/interior_point.h"
#include "core/tuning.h"
#include "gtest/gtest.h"
#include "tests/core/master/random_master.h"

namespace proxbundle::core {
namespace {

class MasterShapes : public testing::TestWithParam<Shape> {};

TEST_P(MasterShapes, ActiveSetMeetsTheKktConditionsColdAndWarm) {
  for (int seed = 0; seed < 15; ++seed) {
    SCOPED_TRACE(seed);
    RandomMaster master(GetParam(), seed);
    RowSolver solver;
    for (int round = 0; round < 6; ++round) {
      MasterProblem& problem = master.problem;
      master.ExpectOptimal(GetParam().bounds
                               ? SolveWithBoundRows(problem, solver)
                               : solver.Solve(problem),
                           1e-10);
      // A new cut, a lost one, and new values as from a moved center.
      master.AddCut(round % problem.groups);
      problem.rows.erase(problem.rows.begin() + GetParam().constraints);
      for (Row& row : problem.rows) {
        if (row.group != kConstraint) row.value += 0.1 * row.slope.values[0];
      }
    }
  }
}

TEST_P(MasterShapes, InteriorPointMeetsTheKktConditions) {
  for (int seed = 0; seed < 15; ++seed) {
    SCOPED_TRACE(seed);
    const RandomMaster master(GetParam(), seed);
    // Without strict complementarity the iterates converge as the gap's root.
    master.ExpectOptimal(SolveByInteriorPoint(master.problem), 1e-6);
  }
}

TEST(InteriorPoint, PutsTheStepOnTheBoundsThatHoldIt) {
  for (int seed = 0; seed < 15; ++seed) {
    const RandomMaster master({.dimension = 30, .bounds = true}, seed);
    const MasterProblem& problem = master.problem;
    RowSolver solver;
    const auto sides = [&](const MasterSolution& solution) {
      return Mask(solution.step.array() == problem.lower.array() ||
                  solution.step.array() == problem.upper.array());
    };
    EXPECT_TRUE((sides(SolveByInteriorPoint(problem)) ==
                 sides(SolveWithBoundRows(problem, solver)))
                    .all())
        << seed;
  }
}

// The sum of |d[j] - j / 1000|. Its minimum is the step for any small rho.
TEST(InteriorPoint, FindsAStepThatIsFarShorterThanItsRhoAllows) {
  constexpr int kSize = 8;
  RandomMaster master({.dimension = kSize, .groups = kSize, .cuts = 0}, 1);
  for (int j = 0; j < kSize; ++j) {
    for (const double sign : {-1.0, 1.0})
      master.Add(sign * VectorXd::Unit(kSize, j), -sign * j / 1000.0, j);
  }
  master.problem.hessian.step = 1e12;
  const MasterSolution solution = SolveByInteriorPoint(master.problem);
  ASSERT_EQ(solution.status, MasterStatus::kSolved);
  EXPECT_NEAR(DecreaseAt(master.problem, solution.values), 0.028, 1e-4);
}

TEST_P(MasterShapes, AChangeOfVariablesMeetsTheKktConditions) {
  for (int seed = 0; seed < 15; ++seed) {
    SCOPED_TRACE(seed);
    RandomMaster master(GetParam(), seed);
    Master solver;
    for (int round = 0; round < 3; ++round) {
      if (round != 1) master.Stiffen(2.0);
      master.ExpectOptimal(solver.Solve(master.problem), 1e-8);
      master.AddCut(0);
    }
  }
}

TEST_P(MasterShapes, AWrongHintThatRowsAreDormantChangesNoSolution) {
  for (int seed = 0; seed < 15; ++seed) {
    SCOPED_TRACE(seed);
    RandomMaster master(GetParam(), seed);
    master.Stiffen(2.0);
    Master solver;
    // All cuts, and then every second and third.
    for (const int period : {1, 2, 3}) {
      for (Row& row : master.problem.rows)
        row.dormant = row.group != kConstraint && row.key % period == 0;
      master.ExpectOptimal(solver.Solve(master.problem), 1e-8);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(
    All, MasterShapes,
    testing::Values(
        Shape{.name = "OneGroup"},
        Shape{.name = "Wide", .dimension = 60, .cuts = 12},
        Shape{.name = "ManyGroups", .dimension = 4, .groups = 30, .cuts = 150},
        Shape{.name = "Bounds", .groups = 2, .bounds = true},
        Shape{.name = "Constraints",
              .groups = 3,
              .constraints = 6,
              .bounds = true},
        Shape{.name = "Coupled",
              .constraints = 3,
              .bounds = true,
              .coupled = true},
        Shape{.name = "Degenerate", .dimension = 4, .degenerate = true},
        Shape{.name = "DegenerateWithAll",
              .dimension = 5,
              .groups = 3,
              .constraints = 7,
              .bounds = true,
              .degenerate = true}),
    [](const auto& shape) { return shape.param.name; });

// max(d, -d, 1 + d / 2, d - 5) + 5 d^2 is least at d = -1 / 20. Without the
// third row it is least at 0, where only that row lies above the others.
TEST(DormantRows, WakeOnlyWhereAStepViolatesThem) {
  const VectorXd weights = VectorXd::Ones(1);
  const double slopes[] = {1.0, -1.0, 0.5, 1.0};
  const double values[] = {0.0, 0.0, 1.0, -5.0};
  MasterProblem problem = {.groups = 1,
                           .hessian = {.step = 0.1, .weights = &weights}};
  for (int i = 0; i < 4; ++i) {
    problem.rows.push_back({.slope = {.values = &slopes[i], .size = 1},
                            .value = values[i],
                            .group = 0,
                            .dormant = i >= 2,
                            .key = i});
  }
  std::vector<size_t> sizes;
  const MasterSolution solution =
      SolveAndWakeRows(problem, [&](const MasterProblem& awake) {
        sizes.push_back(awake.rows.size());
        return RowSolver().Solve(awake);
      });
  EXPECT_EQ(sizes, (std::vector<size_t>{2, 3}));
  EXPECT_NEAR(solution.step[0], -0.05, 1e-15);
  EXPECT_EQ(solution.multipliers, (std::vector<double>{0.0, 0.0, 1.0, 0.0}));
  EXPECT_NEAR(solution.values[3], -5.05, 1e-14);
}

// The end of a unit commitment dual: the center is optimal, so all cuts tie,
// and those of the idle units are 0 but for the rounding of the step.
TEST(ActiveSet, EndsAtAnOptimumWhereSomeGroupsAreAllButZero) {
  constexpr int kDimension = 24;
  constexpr int kUnits = 120;
  for (int seed = 0; seed < 100; ++seed) {
    SCOPED_TRACE(seed);
    RandomMaster master({.dimension = kDimension,
                         .groups = kUnits + 1,
                         .cuts = 0,
                         .bounds = true},
                        seed);
    std::mt19937 random(seed);
    std::uniform_real_distribution<double> uniform;
    VectorXd demand = VectorXd::Zero(kDimension);
    for (int unit = 0; unit < kUnits; ++unit) {
      const double power = uniform(random);
      const double profit = unit % 4 == 0 ? 0.0 : 100.0 * uniform(random);
      for (int cut = 0; cut < 3; ++cut) {
        VectorXd slope = VectorXd::Zero(kDimension);
        const int first = random() % kDimension;
        slope.segment(first, random() % (kDimension - first))
            .setConstant(power);
        master.Add(slope, profit, unit);
        demand += slope / 3.0;
      }
    }
    master.Add(-demand, 0.0, kUnits);
    // Odd seeds have all variables at bounds.
    master.problem.lower.setConstant(kDimension,
                                     seed % 2 == 0 ? -kInfinity : 0.0);
    master.problem.upper.setConstant(kDimension, kInfinity);
    RowSolver solver;
    master.ExpectOptimal(SolveWithBoundRows(master.problem, solver), 1e-9);
  }
}

TEST(ActiveSet, MayStopAtAShareOfTheDecreaseOnceItIsDear) {
  const auto gap_over_decrease = [](const Shape& shape) {
    RandomMaster master(shape, /*seed=*/2);
    master.problem.accuracy = 0.1;
    const MasterSolution solution = Master().Solve(master.problem);
    EXPECT_EQ(solution.status, MasterStatus::kSolved);
    VectorXd before = VectorXd::Constant(shape.groups, -kInfinity);
    VectorXd after = before;
    double weighted = 0.0;
    for (size_t i = 0; i < master.problem.rows.size(); ++i) {
      const Row& row = master.problem.rows[i];
      const double value = row.value + Dot(row.slope, solution.step.data());
      if (row.group == kConstraint) {
        EXPECT_LE(row.equality ? std::abs(value) : value, 1e-9);
        continue;
      }
      before[row.group] = std::max(before[row.group], row.value);
      after[row.group] = std::max(after[row.group], value);
      weighted += solution.multipliers[i] * value;
    }
    return (after.sum() - weighted) / std::abs((before - after).sum());
  };
  EXPECT_LE(gap_over_decrease({.groups = 2, .cuts = 10}), 1e-12);
  for (const int constraints : {0, 3}) {
    const double gap = gap_over_decrease({.dimension = 100,
                                          .groups = 40,
                                          .cuts = 200,
                                          .constraints = constraints});
    EXPECT_GT(gap, 1e-6);
    EXPECT_LE(gap, 0.1);
  }
}

// Row 0 enters from a distance of 4 / 2, and that moves row 1 by 6 and row 2 by
// 1. So row 1 moves 3 times as fast as its length of 1 suggests.
TEST(DevexPricing, DiscountsARowThatAPivotHasMovedFar) {
  Devex devex(Eigen::Vector3d(2.0, 1.0, 1.0), Eigen::Vector3d(4.0, 0.0, 2.0));
  EXPECT_EQ(devex.Priority(0), 2.0);
  devex.Enter({0});
  devex.Update(Eigen::Vector3d(0.0, 6.0, 3.0));
  EXPECT_EQ(devex.Priority(1), 2.0);
  EXPECT_EQ(devex.Priority(2), 3.0);
}

TEST(BlockAscent, MeetsTheKktConditionsOrStaysFeasibleOnABudget) {
  for (int seed = 0; seed < 10; ++seed) {
    RandomMaster master(
        {.dimension = 30, .groups = 8, .cuts = 40, .bounds = seed % 2 == 0},
        seed);
    const std::vector<double> cold(master.problem.rows.size());
    master.ExpectOptimal(SolveByBlockAscent(master.problem, cold, 1e-11), 1e-7);

    WorkBudget budget;
    budget.Allow(0.0);
    master.problem.budget = &budget;
    const MasterSolution early = SolveByBlockAscent(master.problem, cold, 0.0);
    EXPECT_GT(early.duality_gap, 0.0);
    EXPECT_DOUBLE_EQ(VectorXd::Map(early.multipliers.data(), 40).sum(), 8.0);
  }
}

TEST(MasterSolvers, GiveUpWhenInterrupted) {
  RandomMaster master({.constraints = 2}, 1);
  WorkBudget budget;
  budget.SetInterrupt([] { return true; });
  master.problem.budget = &budget;
  Master solver;
  EXPECT_EQ(solver.Solve(master.problem).status, MasterStatus::kFailed);
  budget.SetInterrupt({});
  budget.StartRound();
  master.ExpectOptimal(solver.Solve(master.problem), 1e-10);
}

TEST(MasterSolvers, ReportEmptyConstraints) {
  RandomMaster master({}, 1);
  const VectorXd ones = VectorXd::Ones(8);
  master.Add(ones, 1.0, kConstraint);
  master.Add(-2.0 * ones, 1.0, kConstraint);
  EXPECT_EQ(Master().Solve(master.problem).status, MasterStatus::kInfeasible);
  EXPECT_EQ(SolveByInteriorPoint(master.problem).status,
            MasterStatus::kInfeasible);
}

// Both equalities hold at (-20, 20, 0, ...).
void AddTiltedRows(RandomMaster& master, double tilt) {
  VectorXd slope = VectorXd::Ones(8);
  master.Add(slope, 0.0, kConstraint);
  slope[1] += tilt;
  master.Add(slope, -20.0 * tilt, kConstraint);
  for (Row& row : master.problem.rows) {
    row.equality = true;
    row.tolerance = 1e-10;  // That of a center of size 1.
  }
}

TEST(MasterSolvers, ProveNothingFromRowsThatMeetNearby) {
  for (int digits = 20; digits < 45; ++digits) {
    for (const double bound : {kInfinity, 100.0}) {
      RandomMaster master({.cuts = 0}, 1);
      AddTiltedRows(master, std::ldexp(1.0, -digits));
      master.problem.lower.setConstant(8, -bound);
      master.problem.upper.setConstant(8, bound);
      EXPECT_NE(Master().Solve(master.problem).status,
                MasterStatus::kInfeasible)
          << digits;
      EXPECT_NE(SolveByInteriorPoint(master.problem).status,
                MasterStatus::kInfeasible)
          << digits;
    }
  }
}

TEST(MasterSolvers, FallBackWhenTheActiveSetMethodFails) {
  // The first solution has every variable at a bound. A new equality then
  // leaves that face empty, where the elimination of bounds gives up.
  constexpr int kSize = 1100;
  RandomMaster master({.dimension = kSize, .cuts = 0, .bounds = true}, 2);
  master.problem.lower.setZero();
  master.problem.upper.setOnes();
  master.Add(VectorXd::Ones(kSize), 0.0, 0);
  Master solver;
  master.ExpectOptimal(solver.Solve(master.problem), 1e-10);
  master.Add(VectorXd::Ones(kSize), -100.0, kConstraint);
  master.problem.rows.back().equality = true;

  RowSolver row_solver;
  VectorXd all_lower = -VectorXd::Ones(kSize);
  ASSERT_EQ(
      SolveWithBoundElimination(master.problem, row_solver, all_lower).status,
      MasterStatus::kFailed);
  master.ExpectOptimal(solver.Solve(master.problem), 1e-6);
}

TEST(MasterSolvers, TakeConstraintsBesideThousandsOfBounds) {
  RandomMaster master(
      {.dimension = 1100, .cuts = 3, .constraints = 6, .bounds = true}, 4);
  master.ExpectOptimal(Master().Solve(master.problem), 1e-6);
}

}  // namespace
}  // namespace proxbundle::core
