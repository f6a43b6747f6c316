// How runs end whose oracles round to single precision.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <vector>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/core/test_problems.h"

namespace proxbundle::core {
namespace {

using ::testing::HasSubstr;

// Saves and restores the solver after each round.
Result SolveThroughRestores(const TestProblem& test, const Limits& limits) {
  Solver solver = MakeSolver(test.problem, {}, limits);
  while (solver.status() == Status::kRunning) {
    if (!solver.Tell(test.Answers(solver.Ask().point)).ok()) {
      ADD_FAILURE() << "the answers were refused";
      break;
    }
    solver = Solver::Restore(test.problem, {}, limits, solver.Save()).value();
  }
  return solver.GetResult();
}

TEST(RunsEnd, WithTheNoiseOfASinglePrecisionOracleWhenItHidesTheTolerance) {
  TestProblem test = RandomL1(10, 1, 2);
  // Values near 1,000 are rounded to multiples of 6e-5.
  test.oracle = [oracle = test.oracle](int k, Point x) {
    for (double& entry : x) entry -= 100.0;
    Cut cut = oracle(k, x);
    cut.value = static_cast<float>(cut.value + 1e3) - 1e3;
    return cut;
  };
  const Result strict = Solve(test, {}, {.tolerance = 1e-8});
  EXPECT_EQ(strict.status, Status::kNumericalError) << strict.message;
  EXPECT_THAT(strict.message, HasSubstr("noisy"));
  EXPECT_NEAR(*strict.value, test.minimum, 5e-4);
  EXPECT_EQ(Solve(test, {}, {.tolerance = 1e-3}).status, Status::kConverged);
}

// 3 + |across| + |along|, for a valley of this width that is turned off the
// axes.
TestProblem ValleyInSinglePrecision(double width) {
  TestProblem test = {.problem = {.dimension = 2, .components = {{}}},
                      .minimum = 3.0};
  test.oracle = [=](int, const Point& x) {
    const auto u = static_cast<float>(x[0]);
    const auto v = static_cast<float>(x[1]);
    const auto steep = static_cast<float>(1.0 / width);
    const float across = steep * 0.6F * u + steep * 0.8F * v - 0.3F;
    const float along = 0.8F * u - 0.6F * v - 0.7F;
    const float to_side = std::copysign(steep, across);
    const float ahead = std::copysign(1.0F, along);
    return Cut{.value = 3.0F + std::abs(across) + std::abs(along),
               .subgradient = {.values = {0.6F * to_side + 0.8F * ahead,
                                          0.8F * to_side - 0.6F * ahead}}};
  };
  return test;
}

TEST(SinglePrecision, ProvesNothingFromSlopesThatCancel) {
  const TestProblem test = ValleyInSinglePrecision(1.0);
  const Result result = Solve(test);
  EXPECT_EQ(result.status, Status::kConverged);
  EXPECT_THAT(result.message, HasSubstr("estimated"));
}

TEST(SinglePrecision, IsNeverInvalidAndLeavesTheBoundValid) {
  for (const double width : {1e-2, 1e-3, 1e-4, 1e-5, 1e-6}) {
    TestProblem test = ValleyInSinglePrecision(width);
    test.problem.lower = {-100.0, -100.0};
    test.problem.upper = {100.0, 100.0};
    const Result result = Solve(test);
    ASSERT_NE(result.status, Status::kInvalidOracle) << result.message;
    EXPECT_LE(*result.certificate->optimum_bound, test.minimum) << width;
  }
}

// |x - t|^2 as x'x - 2t'x + t't in floats, beside a constant in double. Near t
// the terms cancel, so that only the first few values fill a float.
TestProblem ExpandedSquare(int seed) {
  std::mt19937 random(seed);
  std::normal_distribution<float> normal(0.0F, 10.0F);
  std::vector<float> target(2 + seed % 5);
  for (float& entry : target) entry = normal(random);
  const int n = std::ssize(target);
  const auto oracle = [=](int k, const Point& x) {
    if (k == 1) return DenseCut(0.1, Point(n));
    float squares = 0.0F;
    float products = 0.0F;
    float constant = 0.0F;
    Point slope(n);
    for (int j = 0; j < n; ++j) {
      const auto entry = static_cast<float>(x[j]);
      squares += entry * entry;
      products += target[j] * entry;
      constant += target[j] * target[j];
      slope[j] = 2.0F * (entry - target[j]);
    }
    return DenseCut(squares - 2.0F * products + constant, slope);
  };
  return {.problem = {.dimension = n, .components = {{}, {}}},
          .oracle = oracle,
          .minimum = 0.1};
}

TEST(SinglePrecision, IsNotInvalidWhereItsTermsCancel) {
  for (int seed = 0; seed < 100; ++seed) {
    const TestProblem test = ExpandedSquare(seed);
    const Result result = Solve(test);
    EXPECT_NE(result.status, Status::kInvalidOracle) << seed << result.message;
    // The terms are at most about 4,000, where floats lie 2e-4 apart.
    EXPECT_NEAR(*result.value, test.minimum, 1e-3) << seed;
  }
}

// |x - c| + |y - c| + floor, with only the value rounded.
TestProblem RoundedDistance(double c, double floor, const Point& start) {
  return {.problem = {.dimension = 2,
                      .components = {{}},
                      .start = start,
                      .lower = {0.0, 0.0},
                      .upper = {4e9, 4e9}},
          .oracle =
              [=](int, const Point& x) {
                return DenseCut(static_cast<float>(std::abs(x[0] - c) +
                                                   std::abs(x[1] - c) + floor),
                                {std::copysign(1.0, x[0] - c),
                                 std::copysign(1.0, x[1] - c)});
              },
          .minimum = floor};
}

// The first value is whole, and only the second shows the precision.
TEST(SinglePrecision, VoidsTheBoundFromBeforeItWasRecognised) {
  const TestProblem test = RoundedDistance(0.05, 0.7, {5e6, 6e6});
  const Result result = Solve(test);
  ExpectSolved(test, result);
  EXPECT_LE(*result.certificate->optimum_bound, test.minimum + 1e-7);
}

TEST(SinglePrecision, IsRecognisedInLargeWholeValues) {
  for (int k = 1; k <= 20; ++k) {
    const TestProblem test = RoundedDistance(12345679.0 * k, 0.0, {0.0, 1.0});
    const Result result = Solve(test);
    EXPECT_LE(*result.certificate->optimum_bound, 1e-6) << k;
    EXPECT_TRUE(result.status != Status::kConverged || *result.value <= 1e-6)
        << k;
  }
}

// An L1 fit around (c, c, c) in two components. The first `rounded` of them
// pass through floats, and all are then divided in double precision.
TestProblem PartlyRoundedFit(int seed, double c, int rounded, double divisor) {
  TestProblem test = RandomL1(3, 2, seed);
  test.oracle = [=, oracle = test.oracle](int k, Point x) {
    for (double& entry : x) entry -= c;
    Cut cut = oracle(k, x);
    const auto report = [&](double& number) {
      number = (k < rounded ? static_cast<float>(number) : number) / divisor;
    };
    report(cut.value);
    std::ranges::for_each(cut.subgradient.values, report);
    return cut;
  };
  return test;
}

TEST(SinglePrecision, IsRecognisedInOneComponentThroughRestores) {
  for (int seed = 0; seed < 20; ++seed) {
    const TestProblem test = PartlyRoundedFit(seed, 1e5, 1, 1.0);
    const Result result = SolveThroughRestores(test, {});
    // So far out, its cuts may be wrong by 1e-2.
    EXPECT_EQ(result.status, Status::kNumericalError) << seed;
    EXPECT_THAT(result.message, HasSubstr("noisy"));
  }
}

TEST(SinglePrecision, IsNotSeenInAnExactComponentWhoseVariableStaysAtZero) {
  const TestProblem test = {
      .problem = {.dimension = 2, .components = {{}, {}}, .lower = {0.0, 0.0}},
      .oracle =
          [](int k, const Point& x) {
            if (k == 0) return DenseCut(1250000.5 + x[0], {1.0, 0.0});
            return DenseCut(std::abs(x[1] - 0.3),
                            {0.0, std::copysign(1.0, x[1] - 0.3)});
          },
      .minimum = 1250000.5};
  const Result result = Solve(test, {}, {.tolerance = 1e-10});
  EXPECT_EQ(result.status, Status::kConverged) << result.message;
  EXPECT_NEAR(*result.value, test.minimum, 1.25e-4);
}

// The sum of max(0, +-a'(x - c)) over 50 rows a of floats, each a component.
TestProblem ExactHinges(int seed, double start) {
  constexpr int kDimension = 4;
  std::mt19937 random(seed);
  std::normal_distribution<float> normal;
  std::vector<Point> rows;
  for (int i = 0; i < 50; ++i) {
    Point row(kDimension);
    std::ranges::generate(row, [&] { return normal(random); });
    rows.push_back(row);
    for (double& entry : row) entry = -entry;
    rows.push_back(row);
  }
  TestProblem test = {.problem = {.dimension = kDimension}, .minimum = 0.0};
  test.problem.components.resize(rows.size());
  const Point solution = {0.7, -1.3, 0.9, 1.1};
  for (const double entry : solution)
    test.problem.start.push_back(entry + start);
  test.oracle = [=](int k, const Point& x) {
    const auto times = [&](const Point& point) {
      return std::inner_product(point.begin(), point.end(), rows[k].begin(),
                                0.0);
    };
    const double excess = times(x) - times(solution);
    return excess > 0.0 ? DenseCut(excess, rows[k])
                        : DenseCut(0.0, Point(kDimension));
  };
  return test;
}

TEST(SinglePrecision, IsNotSeenInExactHingesThatAreSeldomPositive) {
  for (const double start : {1.0, 1e-6, 1e-7, 1e-8}) {
    for (int seed = 0; seed < 5; ++seed) {
      const TestProblem test = ExactHinges(seed, start);
      ExpectSolved(test, Solve(test));
    }
  }
}

TEST(SinglePrecision, ThatAQuotientHidesGivesNoFalseProofFromAFarStart) {
  for (int seed = 0; seed < 60; ++seed) {
    TestProblem test = PartlyRoundedFit(seed, 0.0, 2, 3.0);
    test.problem.start = {1e6, -2e6, 3e5};
    if (seed % 2 == 1) {
      test.problem.lower.assign(3, -1e7);
      test.problem.upper.assign(3, 1e7);
    }
    const Result result = Solve(test);
    ExpectSolved(test, result);
    EXPECT_LE(result.certificate->optimum_bound.value_or(-INFINITY),
              test.minimum + 1e-6 * (1.0 + std::abs(test.minimum)));
  }
}

TEST(FarCuts, LeaveAFiniteBoundInTheRoundThatLowersThem) {
  for (int seed = 0; seed < 20; ++seed) {
    TestProblem test = RandomL1(3, 2, seed);
    test.problem.start = {1e6, -2e6, 3e5};
    test.problem.lower.assign(3, -1e7);
    test.problem.upper.assign(3, 1e7);
    Solver solver = MakeSolver(test.problem);
    RunToEnd(test, solver,
             [&](const Point&, const RoundReport& report, const Solver&) {
               EXPECT_LE(report.certificate->optimum_bound.value_or(INFINITY),
                         test.minimum + 1e-6)
                   << seed << ", round " << report.round;
             });
  }
}

TEST(SinglePrecision, SlopesAloneAreAllowedForThroughRestores) {
  for (int seed = 0; seed < 6; ++seed) {
    TestProblem test = RandomL1(4, 2, seed);
    test.problem.start.assign(4, 1e5);
    test.oracle = [oracle = test.oracle](int k, const Point& x) {
      Cut cut = oracle(k, x);
      for (double& entry : cut.subgradient.values)
        entry = static_cast<float>(entry);
      return cut;
    };
    const Result result = SolveThroughRestores(test, {.max_rounds = 3000});
    ExpectSolved(test, result);
    EXPECT_THAT(result.message, HasSubstr("estimated"));
  }
}

}  // namespace
}  // namespace proxbundle::core
