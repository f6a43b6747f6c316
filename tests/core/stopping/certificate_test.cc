// The lower bound that runs report.

#include <algorithm>
#include <cmath>
#include <random>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/core/test_problems.h"

namespace proxbundle::core {
namespace {

using ::testing::AllOf;
using ::testing::Ge;
using ::testing::HasSubstr;
using ::testing::Le;
using ::testing::Optional;

constexpr int kSize = 30;

// Adds the sum of curvatures[j] (x[j] - solution[j])^2 / 2.
TestProblem WithRidge(TestProblem test, const Point& curvatures) {
  std::vector<Point> rows(kSize, Point(kSize));
  for (int j = 0; j < kSize; ++j) {
    rows[j][j] = curvatures[j];
    test.problem.linear.push_back(-curvatures[j] * test.solution[j]);
    test.problem.constant += curvatures[j] * std::pow(test.solution[j], 2) / 2;
  }
  test.problem.quadratic = FromRows(rows);
  return test;
}

void ExpectProvenByItsBound(const TestProblem& test, const Options& options) {
  const Result result =
      Solve(test, options, {.max_rounds = 3000},
            [&](const Point&, const RoundReport& report, const Solver&) {
              EXPECT_LE(report.certificate->optimum_bound.value_or(INFINITY),
                        test.minimum + 1e-12)
                  << "round " << report.round;
            });
  ExpectSolved(test, result);
  EXPECT_THAT(result.message, HasSubstr("proven"));
}

TEST(OptimumBound, ComesFromARidgeWithoutAnyBounds) {
  for (const Method method :
       {Method::kAuto, Method::kClassic, Method::kAcceleratedSmooth}) {
    for (const double curvature : {0.01, 1.0, 100.0}) {
      SCOPED_TRACE(curvature);
      ExpectProvenByItsBound(
          WithRidge(LogCosh(kSize, 2, 1), Point(kSize, curvature)),
          {.method = method});
    }
  }
}

// The first values are about 1e21.
TEST(OptimumBound, OwesNothingToTheRoundingOfAFarStart) {
  for (const Method method :
       {Method::kAuto, Method::kClassic, Method::kAcceleratedPolyhedral}) {
    for (int seed = 1; seed <= 20; ++seed) {
      SCOPED_TRACE(seed);
      TestProblem test = WithRidge(
          WeightedL1(Point(kSize, 1.0), Point(kSize), 1.0), Point(kSize, 1e10));
      for (int j = 0; j < kSize; ++j)
        test.problem.start.push_back(1e5 * std::sin(seed * (j + 1)));
      ExpectProvenByItsBound(test, {.method = method});
    }
  }
}

TEST(OptimumBound, TakesARidgeForSomeVariablesAndBoundsForTheOthers) {
  Point curvatures(kSize, 2.0);
  std::fill_n(curvatures.begin(), kSize / 3, 0.0);
  TestProblem test = WithRidge(RandomL1(kSize, 2, 1), curvatures);
  for (int j = 0; j < kSize; ++j) {
    const double room = j < 2 * kSize / 3 ? 0.1 * j : INFINITY;
    test.problem.lower.push_back(test.solution[j] - room);
    test.problem.upper.push_back(test.solution[j] + 2.0 * room);
  }
  ExpectProvenByItsBound(test, {});
}

// x + x^2 / 2 is its own model, and its minimum is -1/2.
TEST(OptimumBound, IsExactFromTheFirstCutOfALinearOracle) {
  TestProblem test = {
      .problem = {.dimension = 1, .components = {{}}, .start = {7.0}},
      .oracle = [](int, const Point& x) { return DenseCut(x[0], {1.0}); }};
  test.problem.quadratic = FromRows({{1.0}});
  Solver solver = MakeSolver(test.problem);
  const RoundReport report = solver.Tell(test.Answers({7.0})).value();
  // It allows for the rounding of terms of about 50.
  EXPECT_THAT(report.certificate->optimum_bound,
              Optional(AllOf(Le(-0.5), Ge(-0.5 - 1e-10))));
}

// Steep bounds make the cuts' terms large everywhere, but only the values of
// the early rounds are.
TEST(OptimumBound, HoldsWhereValuesHaveEightDigitsAndFallToZero) {
  for (int seed = 1; seed <= 10; ++seed) {
    std::mt19937 random(seed);
    const auto uniform = [&] { return std::ldexp(random(), -31) - 1.0; };
    Point weights(kSize, 1.0);
    Point target(kSize);
    std::ranges::generate(target, uniform);
    std::fill_n(weights.begin(), kSize / 3, 1e4);
    const TestProblem exact = WeightedL1(weights, target);
    TestProblem test = exact;
    for (int j = 0; j < kSize; ++j) {
      test.problem.start.push_back(target[j] + 100.0 * std::abs(uniform()));
      test.problem.lower.push_back(target[j] - (j < kSize / 3 ? 0.0 : 100.0));
      test.problem.upper.push_back(target[j] + 100.0);
    }
    test.oracle = [&](int k, const Point& x) {
      Cut cut = exact.oracle(k, x);
      cut.value *= 1.0 + 1e-8 * uniform();
      return cut;
    };
    const Result result = Solve(test);
    EXPECT_LE(result.certificate->optimum_bound.value_or(INFINITY), 1e-6)
        << seed;
    if (result.status == Status::kConverged) ExpectSolved(test, result);
  }
}

}  // namespace
}  // namespace proxbundle::core
