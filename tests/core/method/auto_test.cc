// That `auto` converges, and never says so falsely, on problems whose solutions
// are known from their construction.

#include <cmath>
#include <numeric>
#include <random>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/core/test_problems.h"

namespace proxbundle::core {
namespace {

// offset + factor * f(x / units - shift).
TestProblem Transformed(TestProblem test, const Point& units, double shift,
                        double factor, double offset) {
  test.minimum = factor * test.minimum + offset;
  test.problem.constant = factor * test.problem.constant + offset;
  for (Component& component : test.problem.components) {
    component.smooth =
        std::exchange(component.smoothness, std::nullopt).has_value();
  }
  test.oracle = [=, oracle = test.oracle](int k, Point x) {
    for (size_t j = 0; j < x.size(); ++j) x[j] = x[j] / units[j] - shift;
    Cut cut = oracle(k, x);
    cut.value *= factor;
    for (size_t j = 0; j < x.size(); ++j) {
      cut.subgradient.values[j] *= factor / units[j];
    }
    return cut;
  };
  return test;
}

TestProblem OneVariable(double (*value)(double), double (*slope)(double),
                        double start, double minimum, bool smooth) {
  return {.problem = {.dimension = 1,
                      .components = {{.smooth = smooth}},
                      .start = {start}},
          .oracle =
              [=](int, const Point& x) {
                return DenseCut(value(x[0]), {slope(x[0])});
              },
          .minimum = minimum};
}

// The parameter says whether the problems are smooth.
class AutoMethod : public testing::TestWithParam<bool> {
 protected:
  static TestProblem Random(int seed, int dimension = 6) {
    return (GetParam() ? LogCosh : RandomL1)(dimension, 1 + seed % 3, seed);
  }

  static void ExpectSolvedWhenTransformed(const Point& units, double shift,
                                          double factor, double offset) {
    for (int seed = 0; seed < 9; ++seed) {
      SCOPED_TRACE(seed);
      const TestProblem test =
          Transformed(Random(seed), units, shift, factor, offset);
      ExpectSolved(test, Solve(test));
    }
  }

  const Point ones_ = Point(6, 1.0);
};

TEST_P(AutoMethod, FindsAnOptimumFarAway) {
  ExpectSolvedWhenTransformed(ones_, 1e7, 1.0, 0.0);
  ExpectSolvedWhenTransformed(ones_, 1e7, 1e-9, 0.0);
}

TEST_P(AutoMethod, TakesHugeAndTinyValues) {
  ExpectSolvedWhenTransformed(ones_, 0.0, 1e9, 1e9);
  ExpectSolvedWhenTransformed(ones_, 1e5, 1.0, -1e9);
  ExpectSolvedWhenTransformed(ones_, 0.0, 1e-9, 0.0);
}

TEST_P(AutoMethod, TakesMixedUnits) {
  ExpectSolvedWhenTransformed({1, 1, 1, 1, 1, 1e7}, 0.0, 1.0, 0.0);
  ExpectSolvedWhenTransformed({1e-7, 1, 1e-7, 1, 1, 1}, 0.0, 1.0, 0.0);
  ExpectSolvedWhenTransformed({1e-3, 1e-2, 1, 1e1, 1e3, 1e4}, 0.0, 1.0, 0.0);
}

TEST_P(AutoMethod, TakesAQuadraticTermAndInactiveOrHugeBounds) {
  for (int seed = 0; seed < 6; ++seed) {
    TestProblem test = WithQuadratic(Random(seed));
    test.problem.lower = Point(6, seed % 2 == 0 ? -1e9 : -5.0);
    test.problem.upper = Point(6, seed % 2 == 0 ? 1e30 : 1e9);
    test.problem.start = Point(6, -7.0);
    test.problem.lower[2] = test.problem.upper[2] = test.solution[2];
    ExpectSolved(test, Solve(test));
  }
}

TEST_P(AutoMethod, StopsSoonWhenStartedAtTheOptimum) {
  TestProblem test = Random(1);
  test.problem.start = test.solution;
  const Result result = Solve(test);
  ExpectSolved(test, result);
  EXPECT_LE(result.rounds, 30);
}

TEST_P(AutoMethod, CertificateHoldsInEveryRound) {
  TestProblem test = WithQuadratic(Random(2));
  test.problem.lower = Point(6, -0.5);
  test.problem.upper = Point(6, 0.7);
  test.problem.constraints = {.matrix = FromRows({ones_}), .upper = {0.1}};
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform(-0.5, 0.7);
  const Result last = Solve(
      test, {}, {},
      [&](const Point&, const RoundReport&, const Solver& solver) {
        const Result result = solver.GetResult();
        for (int sample = 0; sample < 30; ++sample) {
          Point z(6);
          double sum = 0.0;
          double bound = *result.value - result.certificate->error;
          for (int j = 0; j < 6; ++j) {
            sum += z[j] = uniform(random);
            bound +=
                result.certificate->subgradient[j] * (z[j] - result.point[j]);
          }
          if (sum > 0.1) continue;
          EXPECT_GE(
              test.Value(z),
              std::max(bound, *result.certificate->optimum_bound) - 1e-12);
        }
      });
  EXPECT_EQ(last.status, Status::kConverged);
  EXPECT_NEAR(*last.certificate->optimum_bound, *last.value, 1e-4);
}

TEST_P(AutoMethod, DoesNotStopOnTheFlankOfAnExponential) {
  for (const double start : {60.0, 0.0, -3.0}) {
    const TestProblem test = OneVariable([](double x) { return std::cosh(x); },
                                         [](double x) { return std::sinh(x); },
                                         start, 1.0, GetParam());
    ExpectSolved(test, Solve(test));
  }
}

TEST_P(AutoMethod, EndsAtOnceOnAFlatFunction) {
  const Result result =
      Solve(OneVariable([](double) { return 5.0; }, [](double) { return 0.0; },
                        3.0, 5.0, GetParam()));
  EXPECT_EQ(result.status, Status::kConverged);
  EXPECT_EQ(result.rounds, 1);
}

TEST_P(AutoMethod, NoticesAnUnboundedProblem) {
  for (int seed = 0; seed < 3; ++seed) {
    // Far out, the linear term outweighs any slope of the components.
    TestProblem test = Random(seed);
    test.problem.linear = {0, 0, 100.0, 0, 0, 0};
    const Result result = Solve(test);
    EXPECT_EQ(result.status, Status::kUnbounded) << result.message;
  }
}

TEST_P(AutoMethod, NamesAWrongSignedSubgradient) {
  TestProblem test = Random(2);
  test.oracle = [oracle = test.oracle](int k, const Point& x) {
    Cut cut = oracle(k, x);
    for (double& entry : cut.subgradient.values) entry *= k == 1 ? -1.0 : 1.0;
    return cut;
  };
  const Result result = Solve(test);
  EXPECT_EQ(result.status, Status::kInvalidOracle);
  EXPECT_THAT(
      result.message,
      testing::ContainsRegex("component 1 .* round [0-9]+ .* round [0-9]+"));
  EXPECT_FALSE(result.certificate.has_value());
}

TEST_P(AutoMethod, AdmitsThatRoundingPreventsAnExactAnswer) {
  const TestProblem test = Transformed(Random(1), ones_, 0.0, 1.0, 1.0);
  const Result result = Solve(test, {}, {.tolerance = 0.0});
  EXPECT_EQ(result.status, Status::kNumericalError) << result.message;
  EXPECT_NEAR(*result.value, test.minimum, 1e-11);
}

TEST_P(AutoMethod, ConvergesUnderAMemoryCap) {
  const TestProblem test = Random(3, 20);
  ExpectSolved(
      test, Solve(test, {.max_bundle_bytes = 10'000}, {.max_rounds = 3000},
                  [](const Point&, const RoundReport& report, const Solver&) {
                    EXPECT_LE(report.bundle_size * 20 * 8, 10'000);
                  }));
}

INSTANTIATE_TEST_SUITE_P(Smooth, AutoMethod, testing::Bool());

TEST(AutoOnValleys, FollowsAFaintSlopeThatNoCoordinateShows) {
  for (const double faint : {1e-6, 1e-7, 1e-9}) {
    // |x - y| + faint * |x + y - 1 / faint| is 1 at the start, and 0 at best.
    const TestProblem test = {
        .problem = {.dimension = 2, .components = {{}}},
        .oracle = [=](int, const Point& x) {
          const double across = x[0] - x[1];
          const double along = faint * (x[0] + x[1]) - 1.0;
          const double a = std::copysign(1.0, across);
          const double b = std::copysign(faint, along);
          return DenseCut(std::abs(across) + std::abs(along), {b + a, b - a});
        }};
    ExpectSolved(test, Solve(test));
  }
}

TEST(AutoOnValleys, FollowsASmoothOneEvenAtALooseTolerance) {
  // Turns the first and last coordinates, after stretching the last by 10,000.
  for (int seed = 0; seed < 10; ++seed) {
    TestProblem test =
        Transformed(LogCosh(3, 1, seed), {1.0, 1.0, 1e4}, 0.0, 1.0, 0.0);
    test.oracle = [oracle = test.oracle](int k, const Point& x) {
      const auto turn = [](const Point& v) {
        return Point{0.6 * v[0] + 0.8 * v[2], v[1], 0.8 * v[0] - 0.6 * v[2]};
      };
      const Cut cut = oracle(k, turn(x));
      return DenseCut(cut.value, turn(cut.subgradient.values));
    };
    const Result result = Solve(test, {}, {.tolerance = 1e-3});
    EXPECT_EQ(result.status, Status::kConverged);
    EXPECT_LE(*result.value, 1e-3);
  }
}

TEST(AutoOnValleys, NeverStepsUphillOnItsModelWhenRoundingDefeatsTheMaster) {
  // Mixes all coordinates by a reflection, after stretching them by up to 1e7.
  constexpr int kSize = 15;
  Point units;
  for (int j = 0; j < kSize; ++j) units.push_back(std::pow(10.0, j / 2.0));
  for (int seed = 0; seed < 6; ++seed) {
    TestProblem test =
        Transformed(RandomL1(kSize, 1, seed), units, 1e3, 1.0, 0.0);
    test.oracle = [oracle = test.oracle](int k, const Point& x) {
      const auto reflect = [](Point v) {
        const double sum = std::accumulate(v.begin(), v.end(), 0.0);
        for (double& entry : v) entry -= 2.0 * sum / kSize;
        return v;
      };
      const Cut cut = oracle(k, reflect(x));
      return DenseCut(cut.value, reflect(cut.subgradient.values));
    };
    const double first = test.Value(Point(kSize));
    const Result result =
        Solve(test, {}, {.max_rounds = 200},
              [&](const Point&, const RoundReport& report, const Solver&) {
                EXPECT_LE(report.model_value.value_or(first), first);
              });
    if (result.status == Status::kConverged) ExpectSolved(test, result);
  }
}

TEST(AutoWithSparseCuts, TakesThousandsOfLinkedComponents) {
  // Component k is |x[2k] - x[2k + 2] - cos k| + |x[2k + 1] - sin k|, along a
  // chain.
  constexpr int kComponents = 2500;
  TestProblem test = {.problem = {.dimension = 2 * kComponents + 1}};
  for (int k = 0; k < kComponents; ++k)
    test.problem.components.push_back({{2 * k, 2 * k + 2, 2 * k + 1}});
  test.oracle = [](int k, const Point& x) {
    const double link = x[2 * k] - x[2 * k + 2] - std::cos(k);
    const double own = x[2 * k + 1] - std::sin(k);
    const double slope = std::copysign(1.0, link);
    return DenseCut(std::abs(link) + std::abs(own),
                    {slope, -slope, std::copysign(1.0, own)});
  };
  ExpectSolved(test, Solve(test));
}

TEST(AutoWithBounds, TakesThousandsOfActiveOnes) {
  // |x - t|^2 / 2 over x >= 0 leaves half the sum of the negative t's squares.
  constexpr int kSize = 3000;
  TestProblem test = {.problem = {.dimension = kSize,
                                  .components = {{}},
                                  .start = Point(kSize, 1.0),
                                  .lower = Point(kSize)}};
  for (int j = 0; j < kSize; ++j)
    test.minimum += std::pow(std::min(0.0, std::sin(j)), 2) / 2;
  test.oracle = [](int, const Point& x) {
    Cut cut = DenseCut(0.0, x);
    for (int j = 0; j < kSize; ++j) {
      cut.value += std::pow(cut.subgradient.values[j] -= std::sin(j), 2) / 2;
    }
    return cut;
  };
  ExpectSolved(test, Solve(test));
}

TEST(Consistency, AllowsRoundingBeforeAnyPointHasAValue) {
  Solver solver = MakeSolver({.dimension = 1, .components = {{}, {}}}, {}, {});
  Answer rounded = {.component = 0, .cuts = {DenseCut(4e-13, {1.0})}};
  rounded.value_bound = 0.0;
  const Answer infeasible = {.component = 1,
                             .feasibility_cuts = {DenseCut(1.0, {-1.0})}};
  ASSERT_TRUE(solver.Tell({rounded, infeasible}).ok());
  EXPECT_EQ(solver.status(), Status::kRunning) << solver.message();
}

}  // namespace
}  // namespace proxbundle::core
