// The listings and theorems of Fersztand and Sun, restated from the outside.

#include <cmath>
#include <numbers>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/core/test_problems.h"

namespace proxbundle::core {
namespace {

Point CenterOf(const Solver& solver) {
  return {solver.center().begin(), solver.center().end()};
}

// The sequences t, zeta and x of Algorithms 3 and 5.
struct Nesterov {
  explicit Nesterov(int dimension) : x(dimension), zeta(dimension) {}

  void Advance(const Point& next_zeta) {
    const double next_t = (1.0 + std::sqrt(1.0 + 4.0 * t * t)) / 2.0;
    for (size_t i = 0; i < x.size(); ++i) {
      x[i] = next_zeta[i] + (t - 1.0) / next_t * (next_zeta[i] - zeta[i]);
    }
    zeta = next_zeta;
    t = next_t;
    ++j;
  }

  Point x;
  Point zeta;
  double t = 1.0;
  int j = 0;
};

TEST(ClassicMethod, TakesTheStepsWorkedOutByHand) {
  // |x - 1| from 0 with rho = 1/4: the cut 1 - x sends y to 4, a null step. The
  // two cuts then are f itself, whose proximal point is 1.
  std::vector<double> points;
  std::vector<Step> steps;
  const Result result =
      Solve(WeightedL1({1.0}, {1.0}),
            {.method = Method::kClassic, .rho = 0.25, .beta = 0.5}, {},
            [&](const Point& y, const RoundReport& report, const Solver&) {
              points.push_back(y[0]);
              steps.push_back(report.step);
              if (report.round != 2) return;
              EXPECT_DOUBLE_EQ(report.test_left, 0.5 * (1.0 - -3.0));
              EXPECT_DOUBLE_EQ(report.test_right, 1.0 - 3.0);
            });
  EXPECT_THAT(points, testing::ElementsAre(0.0, 4.0, 1.0));
  EXPECT_THAT(
      steps, testing::ElementsAre(Step::kInitial, Step::kNull, Step::kSerious));
  EXPECT_EQ(result.status, Status::kConverged);
}

// Follows Algorithm 3 for 300 rounds and 10 serious steps. `l_g` is the largest
// eigenvalue of Q.
void CheckAlgorithm3(const TestProblem& test, Options options, double l_g = 0) {
  options.method = Method::kAcceleratedSmooth;
  const double rho = *options.rho;
  double l_f = 0.0;
  for (const Component& part : test.problem.components) l_f += *part.smoothness;
  const double c = 2.0 * l_f / rho * (std::sqrt(2.0 * (l_f + l_g) / rho) + 1.0);
  Nesterov state(test.problem.dimension);
  const double distance = Distance(state.x, test.solution);
  Point previous = state.x;
  Solver solver = MakeSolver(test.problem, options, {.tolerance = 0.0});
  ASSERT_TRUE(solver.Tell(test.Answers(state.x)).ok());
  for (int k = 0;
       (k < 300 || state.j < 10) && solver.status() == Status::kRunning; ++k) {
    const Point y = solver.Ask().point;
    const RoundReport report = solver.Tell(test.Answers(y)).value();
    const double left = c * Distance(y, std::exchange(previous, y));
    // The method's L_g is an upper estimate.
    EXPECT_NEAR(report.test_left, left, (l_g > 0 ? 0.02 : 1e-9) * left);
    EXPECT_NEAR(report.test_right, Distance(state.x, y), 1e-9);
    if (report.step == Step::kSerious) {
      Point zeta = test.Gradient(y);
      for (size_t i = 0; i < y.size(); ++i)
        zeta[i] = state.x[i] - zeta[i] / rho;
      state.Advance(zeta);
      EXPECT_LE(test.Value(zeta) - test.minimum,
                2.0 * rho * distance * distance / std::pow(state.j + 1, 2));
    }
    EXPECT_EQ(report.step == Step::kSerious,
              report.test_left <= report.test_right);
    ASSERT_LE(Distance(CenterOf(solver), state.x), 1e-9);
  }
  // With a small rho, a few serious steps reach rounding error.
  EXPECT_TRUE(state.j >= 10 || test.Value(state.zeta) - test.minimum < 1e-12)
      << state.j;
}

TEST(Algorithm3, MeetsItsBoundAtEverySeriousStep) {
  for (const double rho : {0.05, 1.0, 4.0}) {
    CheckAlgorithm3(WorstQuadratic(40), {.rho = rho});
    CheckAlgorithm3(LogCosh(6, 1, 1), {.rho = 20.0 * rho});
    CheckAlgorithm3(LogCosh(6, 3, 2), {.rho = 20.0 * rho});
  }
}

TEST(Algorithm3, MeetsItsBoundInTheCompositeForm) {
  const double l_g = 2.0 - 2.0 * std::cos(std::numbers::pi * 5 / 6);
  CheckAlgorithm3(WithQuadratic(LogCosh(6, 2, 3)), {.rho = 30.0}, l_g);
}

TEST(Algorithm3, MeetsItsBoundWithTwoCuts) {
  CheckAlgorithm3(WorstQuadratic(40), {.rho = 0.5, .max_cuts = 2});
}

TEST(Algorithm3, BeatsClassicOnTheWorstQuadratic) {
  const TestProblem test = WorstQuadratic(50);
  const auto rounds = [&](Method method) {
    const Result result =
        Solve(test, {.method = method, .rho = 1.0, .max_cuts = 20},
              {.max_rounds = 20'000, .cutoff = test.minimum + 1e-5});
    EXPECT_EQ(result.status, Status::kCutoff);
    return result.rounds;
  };
  EXPECT_LT(5 * rounds(Method::kAcceleratedSmooth), rounds(Method::kClassic));
}

TEST(Algorithm3, EvaluatesZetaInItsLastRound) {
  const TestProblem test = WorstQuadratic(20);
  Point zeta;
  Point x(20);
  Solve(test, {.method = Method::kAcceleratedSmooth, .rho = 1.0},
        {.max_rounds = 30},
        [&](const Point& y, const RoundReport& report, const Solver& solver) {
          if (report.round == 30) EXPECT_LE(Distance(y, zeta), 1e-14);
          if (report.step != Step::kSerious) return;
          zeta = test.Gradient(y);
          for (int i = 0; i < 20; ++i) zeta[i] = x[i] - zeta[i];
          x = CenterOf(solver);
        });
  EXPECT_FALSE(zeta.empty());
}

TEST(Algorithm3, ReportsAnLThatIsTooSmallWhereAutoGoesOn) {
  TestProblem test = WorstQuadratic(10);
  test.problem.components[0].smoothness = 0.1;
  const Result result = Solve(test, {.method = Method::kAcceleratedSmooth});
  EXPECT_EQ(result.status, Status::kInvalidOracle);
  // The first step is along the first axis, where |Hs|^2 / s'Hs = 5/8.
  EXPECT_THAT(result.message, testing::HasSubstr("need L >= 0.625"));
  ExpectSolved(test, Solve(test));
}

TEST(Algorithm3, EstimatesLAndNoticesWhenThereIsNone) {
  TestProblem test = LogCosh(5, 2, 4);
  test.problem.components = {{}, {}};
  const Options options = {.method = Method::kAcceleratedSmooth, .rho = 10.0};
  ExpectSolved(test, Solve(test, options));
  EXPECT_THAT(Solve(RandomL1(5, 1, 1), options).message,
              testing::HasSubstr("does not look smooth"));
}

void CheckAlgorithm5(const TestProblem& test, double rho, double budget) {
  Nesterov state(test.problem.dimension);
  const double constant =
      test.Value(state.x) - test.minimum + budget +
      rho / 2 * std::pow(Distance(state.x, test.solution), 2);
  Solver solver = MakeSolver(test.problem,
                             {.method = Method::kAcceleratedPolyhedral,
                              .rho = rho,
                              .error_budget = budget},
                             {.tolerance = 0.0, .max_rounds = 300});
  RunToEnd(
      test, solver,
      [&](const Point& y, const RoundReport& report, const Solver&) {
        if (report.round == 1) return;
        const double epsilon = std::sqrt(6.0 * budget / rho) /
                               (std::numbers::pi * std::pow(state.j + 2, 2));
        EXPECT_NEAR(report.test_left, test.Value(y) - *report.model_value,
                    1e-9);
        EXPECT_NEAR(report.test_right, rho * epsilon * epsilon / 2.0, 1e-10);
        if (report.step == Step::kSerious) {
          state.Advance(y);
          EXPECT_LE(test.Value(y) - test.minimum,
                    4.0 / std::pow(state.j + 2, 2) * constant);
        }
        EXPECT_LE(Distance(CenterOf(solver), state.x), 1e-9);
      });
  EXPECT_GE(state.j, 3);
}

TEST(Algorithm5, MeetsItsBoundAtEverySeriousStep) {
  for (const double budget : {1e-3, 1.0, 100.0}) {
    for (const double rho : {10.0, 1000.0}) {
      CheckAlgorithm5(RandomL1(8, 1, 1), rho, budget);
      CheckAlgorithm5(WithQuadratic(RandomL1(8, 3, 2)), rho, budget);
      CheckAlgorithm5(LogCosh(5, 2, 3), rho, budget);
    }
  }
}

class PaperMethods : public testing::TestWithParam<Method> {};

TEST_P(PaperMethods, FollowANonincreasingSchedule) {
  double rho = 64.0;
  const TestProblem test = WorstQuadratic(30);
  Solve(test,
        {.method = GetParam(), .rho = rho, .rho_decay = 0.5, .min_rho = 1.0},
        {.max_rounds = 40},
        [&](const Point&, const RoundReport& report, const Solver&) {
          EXPECT_EQ(report.rho, rho);
          if (report.step == Step::kSerious) rho = std::max(1.0, rho / 2.0);
        });
  EXPECT_EQ(rho, 1.0);
}

TEST_P(PaperMethods, ConvergeWithoutParametersAndWithABoundedBundle) {
  const TestProblem test = WithQuadratic(LogCosh(5, 2, 5));
  ExpectSolved(test, Solve(test, {.method = GetParam()}));
  ExpectSolved(
      test,
      Solve(test, {.method = GetParam(), .max_cuts = 4}, {.max_rounds = 5000},
            [](const Point&, const RoundReport& report, const Solver&) {
              EXPECT_LE(report.bundle_size, 2 * 3);
            }));
}

TEST_P(PaperMethods, DoNotMistakeALargeRhoForConvergence) {
  EXPECT_EQ(Solve(LogCosh(5, 1, 6), {.method = GetParam(), .rho = 1e12},
                  {.max_rounds = 20})
                .status,
            Status::kRoundLimit);
}

INSTANTIATE_TEST_SUITE_P(All, PaperMethods,
                         testing::Values(Method::kClassic,
                                         Method::kAcceleratedSmooth,
                                         Method::kAcceleratedPolyhedral));

}  // namespace
}  // namespace proxbundle::core
