// Oracles that refuse a point however little it misses their domain.

#include <cmath>
#include <optional>
#include <random>

#include "core/model/dense.h"
#include "gtest/gtest.h"
#include "tests/core/stress_problems.h"
#include "tests/core/stress_run.h"
#include "tests/core/test_problems.h"

namespace proxbundle::core {
namespace {

// With y = units * x - 1, it is 1 + |y|_1 / 10 - (the sum of Ay) on Ay <= 0. So
// the minimum is 1, at y = 0, where the slope presses against every face.
class Cone {
 public:
  Cone(int seed, double decades, double distance) {
    std::mt19937 random(seed);
    const auto draw = [&] { return random() / 2147483648.0 - 1.0; };
    const int n = 4 + seed % 7;
    faces_ = MatrixXd::NullaryExpr(n - 1, n, draw);
    units_ = Eigen::VectorXd::NullaryExpr(
        n, [&] { return std::pow(10.0, decades * draw()); });
    problem_ = {.dimension = n, .components = {{}}};
    for (const double unit : units_)
      problem_.start.push_back(distance * draw() / unit);
  }

  void ExpectSolved(Method method) const {
    Solver solver =
        MakeSolver(problem_, {.method = method}, {.max_rounds = 500});
    while (solver.status() == Status::kRunning)
      ASSERT_TRUE(solver.Tell({Evaluate(solver.Ask().point)}).ok());
    core::ExpectSolved({.minimum = 1.0}, solver.GetResult());
  }

 private:
  Answer Evaluate(const Point& x) const {
    const Eigen::VectorXd y =
        units_.array() * Eigen::ArrayXd::Map(x.data(), std::ssize(x)) - 1.0;
    const auto cut = [&](double value, const Eigen::VectorXd& slope_in_y) {
      const Eigen::VectorXd slope = units_.cwiseProduct(slope_in_y);
      return DenseCut(value, {slope.begin(), slope.end()});
    };
    const Eigen::VectorXd sides = faces_ * y;
    if (int worst = 0; sides.maxCoeff(&worst) > 0.0)
      return {.feasibility_cuts = {cut(sides[worst], faces_.row(worst))}};
    return {.cuts = {cut(
                1.0 + y.lpNorm<1>() / 10.0 - sides.sum(),
                y.cwiseSign() / 10.0 - faces_.colwise().sum().transpose())}};
  }

  MatrixXd faces_;
  Eigen::VectorXd units_;
  Problem problem_;
};

constexpr int kCones = 30;

TEST(FeasibilityCuts, StepsDoNotKeepMissingThemByRounding) {
  for (const Method method :
       {Method::kAuto, Method::kClassic, Method::kAcceleratedPolyhedral}) {
    for (int seed = 0; seed < kCones; ++seed) {
      SCOPED_TRACE(seed);
      Cone(seed, /*decades=*/1.0, /*distance=*/1e3).ExpectSolved(method);
    }
  }
}

// The least of c'x on the unit ball is -|c|.
TEST(FeasibilityCuts, LeadToAMinimumOnACurvedBoundaryThroughRestores) {
  for (const int n : {2, 10, 30}) {
    SCOPED_TRACE(n);
    const Eigen::VectorXd c = Eigen::VectorXd::LinSpaced(n, 1.0, n);
    TestProblem test = {
        .problem = {.dimension = n, .components = {{}}, .start = Point(n)},
        .oracle =
            [&](int, const Point& x) {
              return DenseCut(c.dot(Eigen::VectorXd::Map(x.data(), n)),
                              {c.begin(), c.end()});
            },
        .minimum = -c.norm(),
        .separate = [&](Point x) -> std::optional<Cut> {
          const double length = Distance(x, Point(n));
          if (length <= 1.0) return std::nullopt;
          for (double& entry : x) entry /= length;
          return DenseCut(length - 1.0, x);
        }};
    test.problem.start[0] = 3.0;
    Solver solver = MakeSolver(test.problem, {}, {.max_rounds = 40 * n + 100});
    while (solver.status() == Status::kRunning) {
      ASSERT_TRUE(solver.Tell(test.Answers(solver.Ask().point)).ok());
      solver = Solver::Restore(test.problem, {}, {.max_rounds = 40 * n + 100},
                               solver.Save())
                   .value();
    }
    ExpectSolved(test, solver.GetResult());
  }
}

// Minimises c'x on |Ax| <= a'x, for c = 3a + A'(1, 2, 2). The entries are
// exact, so the minimum is 0, on a whole ray. The oracle accepts a miss of
// 1e-9.
TEST(FeasibilityCuts, RoundingInTheOraclesTestDoesNotLeadAlongARayOfMinima) {
  const int n = 25;
  for (int seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const auto draw = [&] { return random() / 2147483648.0 - 1.0; };
    const MatrixXd matrix = MatrixXd::NullaryExpr(3, n, draw);
    const Eigen::VectorXd a = Eigen::VectorXd::NullaryExpr(n, draw);
    const Eigen::VectorXd c =
        3.0 * a + matrix.transpose() * Eigen::Vector3d(1, 2, 2);
    TestProblem test = {
        .problem = {.dimension = n, .components = {{}}},
        .oracle =
            [&](int, const Point& x) {
              return DenseCut(c.dot(Eigen::VectorXd::Map(x.data(), n)),
                              {c.begin(), c.end()});
            },
        .separate = [&](const Point& point) -> std::optional<Cut> {
          const auto x = Eigen::VectorXd::Map(point.data(), n);
          const Eigen::VectorXd y = matrix * x;
          const double miss = y.norm() - a.dot(x);
          if (miss <= 1e-9) return std::nullopt;
          const Eigen::VectorXd slope = matrix.transpose() * y.normalized() - a;
          return DenseCut(miss, {slope.begin(), slope.end()});
        }};
    for (int j = 0; j < n; ++j) test.problem.start.push_back(draw());
    const Result result = Solve(test, {}, {.max_rounds = 400});
    EXPECT_NE(result.status, Status::kUnbounded);
    EXPECT_NEAR(result.value.value(), 0.0, 1e-6);
  }
}

// Its other components give new cuts while a step keeps missing one face.
TEST(FeasibilityCuts, AreNotMissedForEverBesideOtherComponents) {
  const StressRun run = RunStressProblem(
      MakeStressProblem(2559, StressVariant::kPolyhedralDomain));
  EXPECT_EQ(run.outcome, StressOutcome::kSolved) << run.result.message;
}

// Its oracle's rounding is large beside the answers before the first value, and
// small beside that value.
TEST(FeasibilityCuts, RoundsBeforeTheFirstValueShowNoNoise) {
  const StressRun run = RunStressProblem(
      MakeStressProblem(1085, StressVariant::kPolyhedralDomain));
  EXPECT_EQ(run.outcome, StressOutcome::kSolved) << run.result.message;
}

TEST(FeasibilityCuts, HoldInUnitsThatDifferByTwelveDecades) {
  for (int seed = 0; seed < kCones; ++seed) {
    SCOPED_TRACE(seed);
    Cone(seed, /*decades=*/6.0, /*distance=*/5.0).ExpectSolved(Method::kAuto);
  }
}

TEST(FeasibilityCuts, FromFarAwayDoNotExcludeTheOptimum) {
  for (int seed = 0; seed < kCones; ++seed) {
    SCOPED_TRACE(seed);
    Cone(seed, /*decades=*/0.0, /*distance=*/1e12).ExpectSolved(Method::kAuto);
  }
}

}  // namespace
}  // namespace proxbundle::core
