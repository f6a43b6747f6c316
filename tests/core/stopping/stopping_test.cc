// How whole runs end.

#include <array>
#include <cmath>
#include <random>
#include <string>
#include <string_view>
#include <vector>

#include "core/model/dense.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/core/stress_problems.h"
#include "tests/core/stress_run.h"

namespace proxbundle::core {
namespace {

using ::testing::HasSubstr;

// The `stress` benchmark runs many more.
TEST(RunsEnd, NeverWithAFalseStatusOnSeededProblems) {
  constexpr int kProblems = 96;
  int solved = 0;
  for (int seed = 0; seed < kProblems; ++seed) {
    const StressProblem problem = MakeStressProblem(seed);
    const StressRun run = RunStressProblem(problem);
    EXPECT_NE(run.outcome, StressOutcome::kFalseStatus)
        << problem.name << ": " << run.result.message;
    solved += run.outcome == StressOutcome::kSolved ? 1 : 0;
  }
  EXPECT_GE(solved, 0.95 * kProblems);
}

TEST(RunsEnd, NeverWithAFalseStatusOnTheirVariants) {
  constexpr int kProblems = 36;
  for (const StressVariant variant :
       {StressVariant::kConstraints, StressVariant::kPolyhedralDomain,
        StressVariant::kCurvedDomain, StressVariant::kCollinear,
        StressVariant::kFaint}) {
    SCOPED_TRACE(static_cast<int>(variant));
    int solved = 0;
    for (int seed = 0; seed < kProblems; ++seed) {
      const StressProblem problem = MakeStressProblem(seed, variant);
      const StressRun run = RunStressProblem(problem);
      EXPECT_NE(run.outcome, StressOutcome::kFalseStatus)
          << problem.name << ": " << run.result.message;
      solved += run.outcome == StressOutcome::kSolved ? 1 : 0;
    }
    EXPECT_GE(solved, 0.9 * kProblems);
  }
}

void ExpectStressProblemSolved(int seed, StressVariant variant) {
  const StressProblem problem = MakeStressProblem(seed, variant);
  const StressRun run = RunStressProblem(problem);
  EXPECT_EQ(run.outcome, StressOutcome::kSolved)
      << problem.name << ": " << run.result.message;
}

// Each has one faint oblique axis, along which the minimum lies far away.
TEST(RunsEnd, OnlyOnceTheFaintestAxisHasBeenTested) {
  for (const int seed : {407, 655, 983, 1127, 1167, 11142, 18686, 5001826})
    ExpectStressProblemSolved(seed, StressVariant::kFaint);
}

// Its faint axis leads away from bounds that the certificate takes for active.
TEST(RunsEnd, OnlyOnceAValleyBehindLooseBoundsHasBeenTested) {
  ExpectStressProblemSolved(88000439, StressVariant::kFaint);
}

// Its minimisers form a ray, and 1e20 along it the values are all rounding.
TEST(RunsEnd, NotAsUnboundedWhereOnlyRoundingFalls) {
  const StressRun run =
      RunStressProblem(MakeStressProblem(77015973, StressVariant::kFaint));
  EXPECT_NE(run.outcome, StressOutcome::kFalseStatus) << run.result.message;
}

// Its last step is 1e6 long, and the cuts from before it are then wrong by a
// sixth of the allowed gap.
TEST(RunsEnd, WithAGapThatCoversTheRoundingOfCutsAtAFarBestPoint) {
  const StressRun run =
      RunStressProblem(MakeStressProblem(9001541, StressVariant::kFaint));
  EXPECT_NE(run.outcome, StressOutcome::kFalseStatus) << run.result.message;
}

// Their certificates stall unless a stiff master's solution is refined.
TEST(RunsEnd, WithACertificateWhoseSteepSlopesCancelUnderAStiffMetric) {
  for (const int seed : {61, 315, 1108, 1134})
    ExpectStressProblemSolved(seed, StressVariant::kFaint);
}

// Their steps repeat, and rounding keeps the error of each step's certificate
// above the allowed gap. Without probes, both stall short of the tolerance.
TEST(RunsEnd, AtTheMinimumWhenStuckStepsHaveAPoorCertificate) {
  for (const int seed : {2000805, 2000997})
    ExpectStressProblemSolved(seed, StressVariant::kFaint);
}

// After one projection its steps still miss the constraints by 1e-10 of their
// terms, which is worth 100 allowed gaps.
TEST(RunsEnd, WithoutGainingFromWhatAProjectionMisses) {
  ExpectStressProblemSolved(2000209, StressVariant::kConstraints);
}

// A fit with 95 variables, a condition of 1e9 and too many constraints for a
// stiff metric. Under the cap, every probe fails at a gap of 6e-5.
TEST(RunsEnd, OnlyOnceProbesHaveFollowedASlopeThatTheCapHides) {
  const TestProblem test =
      MakeStressProblem(2000179, StressVariant::kConstraints).test;
  const Limits limits = {.max_rounds = 1300};
  Solver solver = MakeSolver(test.problem, {}, limits);
  const Result result = RunToEnd(test, solver);
  const double gap = (result.value.value_or(INFINITY) - test.minimum) /
                     (1.0 + std::abs(test.minimum));
  EXPECT_TRUE(result.status != Status::kConverged || gap <= limits.tolerance)
      << gap;
}

// Their centers miss a feasibility cut by rounding, while the master problem is
// too ill-conditioned to solve. Its uphill steps must not be taken for short.
TEST(RunsEnd, AtTheMinimumFromACenterOnAFeasibilityCut) {
  for (const int seed : {2000164, 2000243, 2000320, 2000531})
    ExpectStressProblemSolved(seed, StressVariant::kPolyhedralDomain);
}

TEST(RunsEnd, NeverWithAFalseStatusUnderAFewCutsThroughRestores) {
  int converged = 0;
  // Ill-conditioned, with 6 to 15 variables.
  for (const int seed : {2000036, 2000073, 2000114, 2000209, 2000246}) {
    const StressProblem problem = MakeStressProblem(seed);
    const TestProblem& test = problem.test;
    const Options options = {.max_cuts = 4};
    Solver solver = MakeSolver(test.problem, options);
    for (int round = 0; round < 3000 && solver.status() == Status::kRunning;
         ++round) {
      const RoundReport report =
          solver.Tell(test.Answers(solver.Ask().point)).value();
      ASSERT_LE(report.bundle_size, 4 * test.problem.components.size());
      solver =
          Solver::Restore(test.problem, options, {}, solver.Save()).value();
    }
    if (solver.status() != Status::kConverged) continue;
    ExpectSolved(test, solver.GetResult());
    ++converged;
  }
  EXPECT_GE(converged, 3);
}

// It has one to three faint directions among some 150, whose slopes hide
// under the others'.
TEST(RunsEnd, AtTheMinimumOfALargeSmoothFitWithAHiddenValley) {
  const StressRun run = RunStressProblem(MakeStressProblem(391));
  EXPECT_EQ(run.outcome, StressOutcome::kSolved) << run.result.message;
}

// The sum of (1 + j / 10) (x[j] - 0.3)^2, in which x[0] is held at 0.1.
TEST(RunsEnd, AfterProbesThatStayWithinLooseBounds) {
  constexpr int kSize = 80;
  TestProblem test = {.problem = {.dimension = kSize,
                                  .components = {{}},
                                  .lower = Point(kSize, -1.0),
                                  .upper = Point(kSize, 1.0)},
                      .minimum = 0.04};
  test.problem.upper[0] = 0.1;
  test.oracle = [&](int, const Point& x) {
    Cut cut = DenseCut(0.0, x);
    for (int j = 0; j < kSize; ++j) {
      EXPECT_TRUE(x[j] >= -1.0 && x[j] <= test.problem.upper[j]) << x[j];
      cut.value += (1.0 + j / 10.0) * (x[j] - 0.3) * (x[j] - 0.3);
      cut.subgradient.values[j] = 2.0 * (1.0 + j / 10.0) * (x[j] - 0.3);
    }
    return cut;
  };
  ExpectSolved(test, Solve(test));
}

TEST(RunsEnd, WithAProofAtAVertexAndAlsoWhereFHasNoMinimiser) {
  EXPECT_THAT(Solve(RandomL1(6, 2, 1)).message, HasSubstr("proven"));
  const TestProblem test = {.problem = {.dimension = 1,
                                        .components = {{}},
                                        .start = {1.0},
                                        .lower = {1.0}},
                            .oracle = [](int, const Point& x) {
                              return DenseCut(1.0 / x[0],
                                              {-1.0 / (x[0] * x[0])});
                            }};
  const Result result = Solve(test);
  ExpectSolved(test, result);
}

// The equalities fix x_0 = 3 and x_1 = -2, and the slope in x_2 is 0 at -1.
TEST(RunsEnd, AtTheMinimumOfLeastSquaresUnderTwoEqualities) {
  const auto oracle = [](int, const Point& x) {
    double value = 0.0;
    Point gradient(3);
    // Each row ends with its right side.
    for (const Point& row : std::vector<Point>{
             {0, 2, 4, 1}, {-4, -3, 3, 0}, {4, -2, -2, -4}, {3, -1, -2, -4}}) {
      const double error =
          row[0] * x[0] + row[1] * x[1] + row[2] * x[2] - row[3];
      value += error * error / 2.0;
      for (int j = 0; j < 3; ++j) gradient[j] += error * row[j];
    }
    return DenseCut(value, gradient);
  };
  TestProblem test = {.problem = {.dimension = 3, .components = {{}}},
                      .oracle = oracle,
                      .minimum = -354.5};
  test.problem.linear = {-181, 69, 141};
  test.problem.constraints = {
      FromRows({{2, 3, 0}, {3, -2, 0}}), {0, 13}, {0, 13}};
  ExpectSolved(test, Solve(test));
}

// |A(x - e_0) + r|^2 / 2, where A has rank 2 and A'r = 0. The minimum is
// |r|^2 / 2.
TEST(RunsEnd, NearTheStartOfACollinearLeastSquaresFit) {
  for (int seed = 1; seed <= 10; ++seed) {
    SCOPED_TRACE(seed);
    const int n = 4 + seed;
    const auto entry = [=](int i, int j) {
      const double first = std::sin(seed + 3.0 * j * j);
      const double second = std::cos(2.0 * seed * j);
      return std::array{first, second, 0.3 * first + 0.7 * second,
                        0.9 * first - 0.1 * second}[i];
    };
    const Point residual = {-1.2, -0.6, 1.0, 1.0};
    const auto oracle = [=](int, const Point& x) {
      double value = 0.0;
      Point gradient(n);
      for (int i = 0; i < 4; ++i) {
        double error = residual[i] - entry(i, 0);
        for (int j = 0; j < n; ++j) error += entry(i, j) * x[j];
        value += error * error / 2.0;
        for (int j = 0; j < n; ++j) gradient[j] += error * entry(i, j);
      }
      return DenseCut(value, gradient);
    };
    const TestProblem test = {
        .problem = {.dimension = n,
                    .components = {{.smooth = seed % 2 == 0}},
                    .start = Point(n, 3.0)},
        .oracle = oracle,
        .minimum = 1.9};
    const Result result = Solve(test);
    ExpectSolved(test, result);
    EXPECT_LE(Distance(result.point, test.problem.start), 1e3);
  }
}

// |A(x - x*)|^2 under equalities that x* meets. A's rows span three decades,
// and its columns four.
TEST(RunsEnd, WhereTheConditionIsTooLargeForBfgs) {
  const int n = 100;
  std::mt19937 random(1);
  const auto draw = [&] { return random() / 2147483648.0 - 1.0; };
  const VectorXd units =
      VectorXd::NullaryExpr(n, [&] { return std::pow(1e2, draw()); });
  MatrixXd map = MatrixXd::NullaryExpr(n, n, draw) * units.asDiagonal();
  for (int i = 0; i < n; ++i) map.row(i) *= std::pow(1e3, i / (n - 1.0));
  const VectorXd solution = VectorXd::NullaryExpr(n, draw).cwiseQuotient(units);
  const auto oracle = [&](int, const Point& x) {
    const VectorXd y = map * (VectorXd::Map(x.data(), n) - solution);
    const VectorXd gradient = 2.0 * map.transpose() * y;
    return DenseCut(y.squaredNorm(), {gradient.begin(), gradient.end()});
  };
  std::vector<Point> rows;
  Point sides;
  for (int i = 0; i < 20; ++i) {
    const VectorXd row = VectorXd::NullaryExpr(n, draw).cwiseProduct(units);
    rows.emplace_back(row.begin(), row.end());
    sides.push_back(row.dot(solution));
  }
  const TestProblem test = {
      .problem = {.dimension = n,
                  .components = {{.smooth = true}},
                  .constraints = {FromRows(rows), sides, sides}},
      .oracle = oracle};
  ExpectSolved(test, Solve(test));
}

// In a box, the bound proves a loose tolerance while the estimate is far
// smaller than the true gap.
TEST(RunsEnd, WithTheGapThatTheBoundProvesAtEachTolerance) {
  // |u| + v^2 / 1000 in oblique coordinates, with the minimum 0 in the box.
  const TestProblem test = {
      .problem = {.dimension = 2,
                  .components = {{}},
                  .lower = {-500, -500},
                  .upper = {500, 500}},
      .oracle = [](int, const Point& x) {
        const double u = 2.6388345 * x[0] + 489.2877658 * x[1] + 0.386917;
        const double v = -4.7054981 * x[0] - 872.1057144 * x[1] - 0.3494614;
        const double side = std::copysign(1.0, u);
        return DenseCut(std::abs(u) + 1e-3 * v * v,
                        {2.6388345 * side - 4.7054981 * 2e-3 * v,
                         489.2877658 * side - 872.1057144 * 2e-3 * v});
      }};
  Solver solver = MakeSolver(test.problem);
  for (const double tolerance : {1e-2, 1e-4, 1e-6}) {
    ASSERT_TRUE(solver.SetLimits({.tolerance = tolerance}).ok());
    const Result result = RunToEnd(test, solver);
    ASSERT_EQ(result.status, Status::kConverged);
    const double gap = *result.value / (1.0 + *result.value);
    EXPECT_LE(gap, tolerance);
    constexpr std::string_view kProven = "the proven relative gap is ";
    if (!result.message.starts_with(kProven)) continue;
    // The message has two digits.
    EXPECT_LE(gap, 1.05 * std::stod(result.message.substr(kProven.size())));
  }
}

TEST(RunsEnd, NotBesideAWallThatMakesEverySlopeLookFaint) {
  // 1e12 (x - y) where that is positive, plus |x - 3| + |y - 2| / 2. The start
  // is just beyond the wall, and the minimum is 1/2, at (3, 3).
  const TestProblem test = {
      .problem = {.dimension = 2,
                  .components = {{}, {}},
                  .start = {1.0 + 1e-12, 1.0}},
      .oracle =
          [](int k, const Point& x) {
            const double wall = x[0] > x[1] ? 1e12 : 0.0;
            if (k == 0) return DenseCut(wall * (x[0] - x[1]), {wall, -wall});
            return DenseCut(std::abs(x[0] - 3.0) + std::abs(x[1] - 2.0) / 2.0,
                            {std::copysign(1.0, x[0] - 3.0),
                             std::copysign(0.5, x[1] - 2.0)});
          },
      .minimum = 0.5};
  const Result result = Solve(test);
  EXPECT_LT(*result.value, 0.51);
  if (result.status != Status::kNumericalError) ExpectSolved(test, result);
}

TEST(RunsEnd, AtOnceWhereASlopeIsOnlyTheRoundingOfItsTerms) {
  // 40 + (0.1 + 0.2) x - 0.3 x is flat, and far out its value is wrong.
  const TestProblem test = {.problem = {.dimension = 1,
                                        .components = {{}},
                                        .constant = 40.0,
                                        .linear = {0.1 + 0.2}},
                            .oracle = [](int, const Point& x) {
                              return DenseCut(-0.3 * x[0], {-0.3});
                            }};
  const Result result = Solve(test);
  EXPECT_EQ(result.status, Status::kConverged);
  EXPECT_EQ(result.rounds, 1);
  EXPECT_EQ(result.value, 40.0);
}

TEST(BestPoint, StaysWhereAFarPointGainsOnlyAFewRoundingErrors) {
  // x + (100 - x) is flat, but for an error that grows with x.
  const TestProblem test = {
      .problem = {.dimension = 1, .components = {{}}, .linear = {1.0}},
      .oracle = [](int, const Point& x) {
        return DenseCut(100.0 - x[0] - 1e-14 * std::abs(x[0]), {-1.0});
      }};
  Solver solver = MakeSolver(test.problem);
  ASSERT_TRUE(solver.Tell(test.Answers(solver.Ask().point)).ok());
  const Query far = {.round = 1, .point = {1e6}};
  ASSERT_TRUE(solver.TellLate(far, test.Answers(far.point)).ok());
  EXPECT_EQ(solver.GetResult().value, 100.0);
}

TEST(RunsEnd, NotAsUnboundedOnTheWayInFromAFarStart) {
  TestProblem test = WeightedL1({1.0, 2.0}, {1.0, -1.0});
  test.problem.start = {1e21, 1e21};
  ExpectSolved(test, Solve(test));
}

TEST(SeriousSteps, AreExactlyThoseThatMoveTheCenterAndNeverRaiseItsValue) {
  for (int seed = 0; seed < 24; ++seed) {
    const StressProblem problem = MakeStressProblem(seed);
    Point center;
    double value = INFINITY;
    RunStressProblem(problem, [&](const Point&, const RoundReport& report,
                                  const Solver& solver) {
      const Point now(solver.center().begin(), solver.center().end());
      if (report.step == Step::kNull) {
        EXPECT_EQ(now, center) << problem.name;
        return;
      }
      // The report and the method sum the components in different orders.
      EXPECT_LE(*report.value, value + 1e-14 * std::abs(value)) << problem.name;
      center = now;
      value = *report.value;
    });
  }
}

}  // namespace
}  // namespace proxbundle::core
