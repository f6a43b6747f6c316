// Oracles that are infinite, or overflow, beyond some point.

#include <cmath>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/core/test_problems.h"

namespace proxbundle::core {
namespace {

// sign * the sum of 10 (j + 1) x[j] - log x[j], which is least at 0.1 / (j +
// 1).
TestProblem Barrier(double sign) {
  TestProblem test = {
      .problem = {.dimension = 3,
                  .sense = sign > 0.0 ? Sense::kMinimize : Sense::kMaximize,
                  .components = {{}},
                  .start = {1.0, 1.0, 1.0}},
      .minimum = sign * (3.0 + std::log(6000.0))};
  test.oracle = [sign](int, const Point& x) {
    Cut cut = DenseCut(0.0, x);
    for (int j = 0; j < 3; ++j) {
      if (x[j] <= 0.0) return DenseCut(sign * INFINITY, {NAN});
      cut.value += sign * (10.0 * (j + 1) * x[j] - std::log(x[j]));
      cut.subgradient.values[j] = sign * (10.0 * (j + 1) - 1.0 / x[j]);
    }
    return cut;
  };
  return test;
}

TEST(OutsideTheDomain, EveryMethodBacksOffInEitherSense) {
  for (const double sign : {1.0, -1.0}) {
    const TestProblem test = Barrier(sign);
    for (const Options& options :
         {Options{},
          {.method = Method::kClassic},
          {.method = Method::kClassic, .rho = 0.1},
          {.method = Method::kAcceleratedSmooth},
          {.method = Method::kAcceleratedPolyhedral}}) {
      SCOPED_TRACE(static_cast<int>(options.method));
      ExpectSolved(test, Solve(test, options));
    }
  }
}

// The first step ends on the boundary, where no cut can lift the model much.
TEST(OutsideTheDomain, ARetreatEndsOnceItHasPassedTheMinimum) {
  // 1024 x - log x is least at 1 / 1024.
  const TestProblem test = {
      .problem = {.dimension = 1, .components = {{}}, .start = {1.0}},
      .oracle =
          [](int, const Point& x) {
            if (x[0] <= 0.0) return DenseCut(INFINITY, {NAN});
            return DenseCut(1024.0 * x[0] - std::log(x[0]),
                            {1024.0 - 1.0 / x[0]});
          },
      .minimum = 1.0 + std::log(1024.0)};
  ExpectSolved(test, Solve(test, {.method = Method::kClassic}));
  ExpectSolved(test, Solve(test, {.method = Method::kClassic, .rho = 1023.0}));
}

TEST(OutsideTheDomain, ClassicRaisesRhoUnlessTheUserSetIt) {
  const TestProblem test = Barrier(1.0);
  const auto raises_rho = [&](const Options& options) {
    Solver solver = MakeSolver(test.problem, options);
    double last = INFINITY;
    bool raised = false;
    RunToEnd(test, solver,
             [&](const Point&, const RoundReport& report, const Solver&) {
               raised |= report.step == Step::kSerious && report.rho > last;
               if (report.step != Step::kNull) last = report.rho;
             });
    return raised;
  };
  EXPECT_TRUE(raises_rho({.method = Method::kClassic}));
  EXPECT_FALSE(raises_rho({.method = Method::kClassic, .rho = 0.1}));
  EXPECT_FALSE(raises_rho({.method = Method::kClassic, .rho_decay = 0.9}));
}

TEST(OutsideTheDomain, MomentumIsDroppedBesideAnEntropysBoundary) {
  // The sum of x log x + a x is least at exp(-a - 1).
  for (const Point& a : {Point{5.0, -3.0}, Point{4.0, 0.0, -3.0}}) {
    TestProblem test = {.problem = {.dimension = static_cast<int>(a.size()),
                                    .components = {{.smooth = true}},
                                    .start = Point(a.size(), 0.5)}};
    for (const double entry : a) test.minimum -= std::exp(-entry - 1.0);
    test.oracle = [a](int, const Point& x) {
      Cut cut = DenseCut(0.0, x);
      for (size_t j = 0; j < a.size(); ++j) {
        if (x[j] <= 0.0) return DenseCut(INFINITY, {NAN});
        cut.value += x[j] * (std::log(x[j]) + a[j]);
        cut.subgradient.values[j] = std::log(x[j]) + a[j] + 1.0;
      }
      return cut;
    };
    ExpectSolved(test, Solve(test, {.method = Method::kAcceleratedSmooth}));
  }
}

TEST(OutsideTheDomain, AnOverflowIsAStepThatWasTooLong) {
  for (const bool smooth : {false, true}) {
    // exp(1000 x) - 2000 x is least at log(2) / 1000.
    const TestProblem test = {
        .problem = {.dimension = 1, .components = {{.smooth = smooth}}},
        .oracle =
            [](int, const Point& x) {
              const double power = std::exp(1000.0 * x[0]);
              return DenseCut(power - 2000.0 * x[0], {1000.0 * power - 2000.0});
            },
        .minimum = 2.0 - 2.0 * std::log(2.0)};
    ExpectSolved(test, Solve(test));
    ExpectSolved(test, Solve(test, {.method = Method::kAcceleratedSmooth}));
  }
}

TEST(OutsideTheDomain, AStartThereIsNamed) {
  TestProblem test = Barrier(1.0);
  test.problem.start[1] = -1.0;
  const Result result = Solve(test);
  EXPECT_EQ(result.status, Status::kInvalidOracle);
  EXPECT_THAT(result.message,
              testing::ContainsRegex("round 1.*start at a point"));
}

TEST(OutsideTheDomain, AStartThereIsNamedThoughItsProjectionsDifferByRounding) {
  for (int seed = 1; seed <= 20; ++seed) {
    TestProblem test = {
        .problem = {.dimension = 3, .components = {{}}},
        .oracle = [](int, const Point&) { return DenseCut(INFINITY, {NAN}); }};
    test.problem.constraints = {
        .matrix = FromRows({{0.1 * seed, 0.7, -0.3}, {1.1, -0.9, 1.0 / seed}}),
        .lower = {1.0, 0.3},
        .upper = {1.0, 0.3}};
    const Result result = Solve(test);
    EXPECT_EQ(result.status, Status::kInvalidOracle) << seed;
    EXPECT_LE(result.rounds, 2) << seed;
  }
}

TEST(OutsideTheDomain, ABoundaryThatBlocksTheWayIsNotConvergence) {
  // x + |y - 5| / 100 for x >= 0 has no cut that shows the boundary.
  const TestProblem test = {
      .problem = {.dimension = 2, .components = {{}}, .start = {1.0, 0.0}},
      .oracle = [](int, const Point& x) {
        return DenseCut(
            x[0] < 0.0 ? INFINITY : x[0] + std::abs(x[1] - 5.0) / 100.0,
            {1.0, std::copysign(0.01, x[1] - 5.0)});
      }};
  const Result result = Solve(test);
  EXPECT_EQ(result.status, Status::kNumericalError) << result.message;
}

}  // namespace
}  // namespace proxbundle::core
