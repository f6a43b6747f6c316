// Master problems with more bounds than are made rows of.

#include <random>
#include <vector>

#include "core/master/bound_barrier.h"
#include "core/master/bounds.h"
#include "core/master/lifted_solver.h"
#include "core/master/master.h"
#include "gtest/gtest.h"
#include "tests/core/master/random_master.h"

namespace proxbundle::core {
namespace {

const Shape kManyBounds = {
    .dimension = 1200, .groups = 2, .cuts = 10, .bounds = true};

TEST(BoundElimination, MeetsTheKktConditionsWithThousandsOfBounds) {
  for (int seed = 0; seed < 5; ++seed) {
    RandomMaster master(kManyBounds, seed);
    RowSolver solver;
    VectorXd guess;
    for (int round = 0; round < 2; ++round) {
      master.ExpectOptimal(
          SolveWithBoundElimination(master.problem, solver, guess), 1e-8);
      master.AddCut(0);
    }
  }
}

TEST(BoundElimination, IgnoresTheGuessForABoundThatHasGone) {
  RandomMaster master(kManyBounds, /*seed=*/3);
  RowSolver solver;
  VectorXd guess;
  SolveWithBoundElimination(master.problem, solver, guess);
  ASSERT_LT(guess.minCoeff(), 0.0);
  master.problem.lower.setConstant(-kInfinity);
  master.ExpectOptimal(SolveWithBoundElimination(master.problem, solver, guess),
                       1e-8);
}

TEST(BoundBarrier, MeetsTheConstraintsAndTheDecreaseOfAnExactSolver) {
  for (int seed = 0; seed < 10; ++seed) {
    SCOPED_TRACE(seed);
    const RandomMaster master({.dimension = 30,
                               .groups = 2,
                               .constraints = seed % 2 * 4,
                               .bounds = true},
                              seed);
    const MasterProblem& problem = master.problem;
    const MasterSolution exact = Master().Solve(problem);
    master.ExpectOptimal(exact, 1e-10);
    RowSolver solver;
    const MasterSolution near = SolveWithBoundBarrier(problem, solver);
    ASSERT_EQ(near.status, MasterStatus::kSolved);
    EXPECT_EQ(near.step,
              near.step.cwiseMax(problem.lower).cwiseMin(problem.upper));
    const std::vector<double> values = ValuesAt(problem, near.step);
    for (int i = 0; problem.rows[i].group == kConstraint; ++i)
      EXPECT_LE(problem.rows[i].equality ? std::abs(values[i]) : values[i],
                1e-10);
    const double decrease = DecreaseAt(problem, exact.values);
    EXPECT_NEAR(DecreaseAt(problem, values), decrease,
                tuning::kBarrierAccuracy * std::abs(decrease));
  }
}

TEST(BoundBarrier, FailsWhereTheBoundsContradictAConstraint) {
  RandomMaster master({.bounds = true}, /*seed=*/1);
  master.Add(VectorXd::Unit(8, 1), 1.0 - master.problem.lower[1], kConstraint);
  RowSolver solver;
  EXPECT_EQ(SolveWithBoundBarrier(master.problem, solver).status,
            MasterStatus::kFailed);
}

TEST(LiftedProblems, MeetTheKktConditionsAsMetricAndStepChange) {
  for (int seed = 0; seed < 5; ++seed) {
    SCOPED_TRACE(seed);
    RandomMaster master(kManyBounds, seed);
    LiftedSolver solver;
    for (int round = 0; round < 3; ++round) {
      if (round != 1) master.Stiffen(2.0);
      master.ExpectOptimal(solver.Solve(master.problem), 1e-8);
      master.AddCut(0);
    }
  }
}

TEST(LiftedProblems, AreRefusedUnderAPoorCondition) {
  RandomMaster master(kManyBounds, /*seed=*/1);
  master.Stiffen(tuning::kPoorCondition);
  EXPECT_EQ(LiftedSolver().Solve(master.problem).status, MasterStatus::kFailed);
}

// A linear program over [-1, 1]^n, but for a proximal term of 1e-20. At the
// planted vertex all cuts are 0, and their mean slope points out of the box.
class PlantedVertex : public testing::Test {
 protected:
  static constexpr int kDimension = 1200;
  static constexpr int kCuts = 41;

  PlantedVertex() {
    std::mt19937 random(1);
    std::normal_distribution<double> normal;
    for (double& entry : slopes_.reshaped()) entry = normal(random);
    for (double& entry : stiff_.reshaped()) entry = 50.0 * normal(random);
    slopes_.colwise() -= slopes_.rowwise().mean().eval();
    for (int j = 0; j < kDimension; ++j) {
      const bool is_free = j < kCuts - 1;
      vertex_[j] = is_free ? 0.5 * std::sin(j) : j % 2 * 2.0 - 1.0;
      if (!is_free) slopes_.row(j).array() -= 1e-3 * (1.0 + j % 7) * vertex_[j];
    }
    for (int i = 0; i < kCuts; ++i) {
      problem_.rows.push_back(
          {.slope = {.values = slopes_.col(i).data(), .size = kDimension},
           .value = -slopes_.col(i).dot(vertex_),
           .group = 0,
           .key = i});
    }
  }

  void ExpectVertex(const MasterSolution& solution) const {
    ASSERT_EQ(solution.status, MasterStatus::kSolved);
    EXPECT_LE((solution.step - vertex_).norm(), 1e-8);
    EXPECT_EQ((solution.step.array().abs() == 1.0).count(),
              kDimension - kCuts + 1);
    for (const double weight : solution.multipliers)
      EXPECT_NEAR(weight, 1.0 / kCuts, 1e-6);
  }

  const VectorXd weights_ = VectorXd::Ones(kDimension);
  Eigen::MatrixXd slopes_{kDimension, kCuts};
  Eigen::MatrixXd stiff_{kDimension, 10};
  VectorXd vertex_{kDimension};
  MasterProblem problem_ = {.groups = 1,
                            .hessian = {.step = 1e20, .weights = &weights_},
                            .lower = -weights_,
                            .upper = weights_};
};

TEST_F(PlantedVertex, IsFoundUnderADiagonalMetric) {
  RowSolver solver;
  VectorXd guess;
  ExpectVertex(SolveWithBoundElimination(problem_, solver, guess));
}

TEST_F(PlantedVertex, IsFoundUnderAStiffMetricAndThenAtOnce) {
  problem_.hessian.stiff = &stiff_;
  int polls = 0;
  WorkBudget budget;
  budget.SetInterrupt([&] { return ++polls < 0; });
  problem_.budget = &budget;
  Master master;
  ExpectVertex(master.Solve(problem_));
  // The budget polls in proportion to the work.
  const int cold = std::exchange(polls, 0);
  problem_.hessian.step *= 1e4;
  ExpectVertex(master.Solve(problem_));
  EXPECT_LT(10 * polls, cold);
}

}  // namespace
}  // namespace proxbundle::core
