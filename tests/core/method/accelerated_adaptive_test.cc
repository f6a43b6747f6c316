#include <cmath>

#include "gtest/gtest.h"
#include "tests/core/test_problems.h"

namespace proxbundle::core {
namespace {

// After serious steps with rho_1 to rho_j the best value is within
// |x_0 - x*|^2 / 2A of the minimum, where each step adds the a with
// rho a^2 = A + a to A. For one rho that is at most the paper's bound.
void CheckGuarantee(const TestProblem& test, Method method) {
  const double distance =
      Distance(Point(test.problem.dimension), test.solution);
  double weight = 0.0;
  double roots = 0.0;
  const Result result =
      Solve(test, {.method = method}, {.max_rounds = 3000},
            [&](const Point&, const RoundReport& report, const Solver&) {
              if (report.step != Step::kSerious) return;
              weight += (1.0 + std::sqrt(1.0 + 4.0 * report.rho * weight)) /
                        (2.0 * report.rho);
              roots += 1.0 / std::sqrt(report.rho);
              EXPECT_GE(weight, roots * roots / 4.0);
              EXPECT_LE(*report.best_value - test.minimum,
                        distance * distance / (2.0 * weight) + 1e-11);
            });
  ExpectSolved(test, result);
  EXPECT_GE(result.serious_steps, 3);
}

TEST(AcceleratedWithoutParameters, MeetsItsBoundAtEverySeriousStep) {
  for (int seed = 0; seed < 4; ++seed) {
    CheckGuarantee(LogCosh(6, 1 + seed % 2, seed), Method::kAcceleratedSmooth);
    CheckGuarantee(WithQuadratic(LogCosh(6, 2, seed)),
                   Method::kAcceleratedSmooth);
    CheckGuarantee(RandomL1(8, 1 + seed, seed), Method::kAcceleratedPolyhedral);
    CheckGuarantee(WithQuadratic(RandomL1(8, 2, seed)),
                   Method::kAcceleratedPolyhedral);
  }
  CheckGuarantee(WorstQuadratic(30), Method::kAcceleratedSmooth);
}

TEST(AcceleratedWithASchedule, NeverRaisesRhoWhenItsEstimateOfLGrows) {
  TestProblem test = LogCosh(5, 2, 4);
  test.problem.components = {{}, {}};
  for (const std::optional<double> first :
       {std::optional(50.0), std::optional<double>()}) {
    double rho = INFINITY;
    Solve(
        test,
        {.method = Method::kAcceleratedSmooth, .rho = first, .rho_decay = 0.5},
        {.max_rounds = 60},
        [&](const Point&, const RoundReport& report, const Solver&) {
          EXPECT_LE(report.rho, rho);
          rho = report.rho;
        });
  }
}

}  // namespace
}  // namespace proxbundle::core
