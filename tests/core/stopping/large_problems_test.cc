// How runs end whose cuts are too few to surround the best point.

#include <Eigen/Core>
#include <cmath>
#include <random>
#include <tuple>
#include <vector>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/core/test_problems.h"

namespace proxbundle::core {
namespace {

using Eigen::VectorXd;
using ::testing::HasSubstr;

// 1 + |across|_1 + 1e-6 |along|, for the parts of x across and along a random
// direction. The start is 1,000 along it, or 500 allowed gaps up the valley.
TestProblem FaintValley(int size, int seed) {
  std::mt19937 random(seed);
  const auto draw = [&] {
    VectorXd vector(size);
    for (double& entry : vector) entry = std::ldexp(random(), -31) - 1.0;
    return vector;
  };
  const VectorXd floor = draw().normalized();
  const VectorXd start = 1e3 * floor + draw();
  return {
      .problem = {.dimension = size,
                  .components = {{}},
                  .start = {start.begin(), start.end()}},
      .oracle =
          [=](int, const Point& point) {
            const auto x = VectorXd::Map(point.data(), size);
            const double along = floor.dot(x);
            const VectorXd across = x - along * floor;
            VectorXd slope = across.cwiseSign();
            slope += (std::copysign(1e-6, along) - floor.dot(slope)) * floor;
            return DenseCut(1.0 + across.lpNorm<1>() + 1e-6 * std::abs(along),
                            {slope.begin(), slope.end()});
          },
      .minimum = 1.0};
}

// Each component is the largest of five planes over four nearby variables. Up
// to three of them pass through 0, where the linear term cancels a combination
// of their slopes. So the minimum is 0, also if bounds with multipliers hold a
// third of the variables there.
TestProblem SparseDual(int size, int components, bool bounded) {
  constexpr int kPlanes = 5;
  std::mt19937 random(1);
  const auto uniform = [&] { return std::ldexp(random(), -32); };
  TestProblem test = {.problem = {.dimension = size, .linear = Point(size)}};
  Problem& problem = test.problem;
  std::vector<Eigen::Matrix<double, kPlanes, 4>> slopes(components);
  std::vector<VectorXd> slacks(components, VectorXd(kPlanes));
  for (int k = 0; k < components; ++k) {
    std::vector<int32_t> own = {k * size / components};
    while (own.size() < 4)
      own.push_back((own.back() + 1 + random() % 6) % size);
    for (double& entry : slopes[k].reshaped()) entry = 2.0 * uniform() - 1.0;
    for (double& slack : slacks[k]) slack = uniform();
    const int tied = 1 + random() % 3;
    slacks[k].head(tied).setZero();
    for (int i = 0; i < 4; ++i)
      problem.linear[own[i]] -= slopes[k].col(i).head(tied).mean();
    problem.components.push_back({own});
  }
  for (int j = 0; j < size; ++j) {
    problem.start.push_back(20.0 * uniform() - 10.0);
    if (!bounded) continue;
    problem.lower.push_back(j % 3 == 0 ? 0.0 : -30.0);
    if (j % 3 == 0) problem.linear[j] += uniform();
  }
  test.oracle = [=, components = problem.components](int k, const Point& x) {
    Eigen::Vector4d own;
    for (int i = 0; i < 4; ++i) own[i] = x[components[k].coordinates[i]];
    int top = 0;
    const double value = (slopes[k] * own - slacks[k]).maxCoeff(&top);
    return DenseCut(value,
                    {slopes[k].row(top).begin(), slopes[k].row(top).end()});
  };
  return test;
}

// Their master problems go to the interior point method.
TEST(LargeRunsEnd, WithAProofSoonAfterTheyReachTheMinimumOfASparseDual) {
  for (const auto& [size, components, bounded] :
       {std::tuple(1000, 1500, true), std::tuple(2000, 800, false)}) {
    SCOPED_TRACE(size);
    const TestProblem test = SparseDual(size, components, bounded);
    int64_t rounds_at_minimum = 0;
    Solver solver = MakeSolver(test.problem);
    const Result result =
        RunToEnd(test, solver,
                 [&](const Point&, const RoundReport& report, const Solver&) {
                   if (report.best_value <= 1e-6 && ++rounds_at_minimum > 20)
                     solver.Cancel();
                 });
    ExpectSolved(test, result);
    EXPECT_THAT(result.message, HasSubstr("proven"));
  }
}

// The sum of |x[k] - x[k + 1] - cos k| along a chain, plus 1e-4 |x[0] - 100|.
// Only a move of all variables together gains from that term.
TEST(LargeRunsEnd, AtTheBottomOfAValleyThatNoSparseCutShows) {
  constexpr int kLinks = 700;
  TestProblem test = {.problem = {.dimension = kLinks + 1}};
  for (int k = 0; k < kLinks; ++k)
    test.problem.components.push_back({{k, k + 1}});
  test.problem.components.push_back({{0}});
  test.oracle = [](int k, const Point& x) {
    if (k == kLinks)
      return DenseCut(1e-4 * std::abs(x[0] - 100.0),
                      {std::copysign(1e-4, x[0] - 100.0)});
    const double link = x[k] - x[k + 1] - std::cos(k);
    return DenseCut(std::abs(link),
                    {std::copysign(1.0, link), -std::copysign(1.0, link)});
  };
  ExpectSolved(test, Solve(test));
}

// Its probes soon ask for more digits than there are.
TEST(LargeRunsEnd, WithFewerProbesWhereRoundingAllowsNoMore) {
  constexpr int kSize = 1000;
  const VectorXd floor = VectorXd::LinSpaced(kSize, 1.0, kSize)
                             .array()
                             .sin()
                             .matrix()
                             .normalized();
  const VectorXd solution = 1e4 * floor + VectorXd::LinSpaced(kSize, -1.0, 1.0);
  const TestProblem test = {
      .problem = {.dimension = kSize, .components = {{.smooth = true}}},
      .oracle =
          [&](int, const Point& x) {
            const VectorXd step = VectorXd::Map(x.data(), kSize) - solution;
            const double along = floor.dot(step);
            const VectorXd across = step - along * floor;
            const VectorXd slope = across + 1e-10 * along * floor;
            return DenseCut(
                1.0 + (across.squaredNorm() + 1e-10 * along * along) / 2.0,
                {slope.begin(), slope.end()});
          },
      .minimum = 1.0};
  ExpectSolved(test, Solve(test));
}

TEST(LargeRunsEnd, AtTheBottomOfAFaintValleyBetweenHundredsOfKinks) {
  const TestProblem test = FaintValley(320, 1);
  ExpectSolved(test, Solve(test));
}

TEST(LargeRunsEnd, OnlyAfterATighterToleranceIsConfirmedAnew) {
  const TestProblem test = LogCosh(1100, 1, 1);
  Solver solver = MakeSolver(test.problem, {}, {.tolerance = 1e-3});
  const Result first = RunToEnd(test, solver);
  ASSERT_THAT(first.message, HasSubstr("estimated"));
  ASSERT_TRUE(solver.SetLimits({.tolerance = 0.9e-3}).ok());
  EXPECT_EQ(solver.status(), Status::kRunning);
  const Result second = RunToEnd(test, solver);
  EXPECT_EQ(second.status, Status::kConverged);
  EXPECT_GT(second.rounds, first.rounds);
}

// The second run is interrupted in what would have been its last solve.
TEST(LargeRunsEnd, NotOnAnEstimateWhoseSearchForAProbeWasInterrupted) {
  const TestProblem test = LogCosh(150, 1, 1);
  int polls = 0;
  const auto solve = [&](int interrupted_poll) {
    polls = 0;
    Solver solver = MakeSolver(test.problem, {}, {.tolerance = 1e-3});
    solver.SetInterrupt([&] { return ++polls == interrupted_poll; });
    return RunToEnd(test, solver);
  };
  const Result whole = solve(/*interrupted_poll=*/0);
  const Result interrupted = solve(/*interrupted_poll=*/polls);
  EXPECT_EQ(interrupted.status, Status::kConverged);
  EXPECT_GT(interrupted.rounds, whole.rounds);
}

}  // namespace
}  // namespace proxbundle::core
