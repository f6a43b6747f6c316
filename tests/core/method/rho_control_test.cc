#include "core/method/rho_control.h"

#include <cmath>
#include <cstdint>

#include "core/tuning.h"
#include "gtest/gtest.h"
#include "tests/core/test_problems.h"

namespace proxbundle::core {
namespace {

// rho, from 1, after so many rounds with the same outcome.
double RhoAfter(int rounds, double achieved, double cut_error, double share) {
  RhoControl control;
  for (int i = 0; i < rounds; ++i)
    control.AfterRound(achieved, cut_error, [&] { return share; });
  return control.rho();
}

TEST(Overshoots, DoubleRhoOnlyInALongRun) {
  EXPECT_EQ(RhoAfter(tuning::kMostOvershoots - 1, -5.0, 1.0, 0.5), 1.0);
  EXPECT_EQ(RhoAfter(tuning::kMostOvershoots + 2, -5.0, 1.0, 0.5), 8.0);
  EXPECT_EQ(RhoAfter(100, -0.5, 1.0, 0.5), 1.0);
}

TEST(Overshoots, RaiseAnIdleRhoAtOnce) {
  EXPECT_DOUBLE_EQ(1e-9 * RhoAfter(1, -5.0, 1.0, 1e-9),
                   tuning::kWorkingProximalShare);
}

TEST(Overshoots, AreNoneWhereTheCutLiesAboveTheCenter) {
  EXPECT_EQ(RhoAfter(100, -5.0, -5.0, 1e-9), 1.0);
}

// A sum of squares over [-width, width]^n that is the same for every width, up
// to the unit of x. Its minimum is 0.
TestProblem BowlInABox(double width) {
  constexpr int kSize = 150;
  return {.problem = {.dimension = kSize,
                      .components = {{}},
                      .start = Point(kSize),
                      .lower = Point(kSize, -width),
                      .upper = Point(kSize, width)},
          .oracle = [=](int, const Point& x) {
            Cut cut = DenseCut(0.0, x);
            for (int j = 0; j < kSize; ++j) {
              const double scale = std::pow(0.1, 1.0 * j / kSize);
              const double miss = scale * (x[j] / width - std::sin(j) / 2.0);
              cut.value += miss * miss;
              cut.subgradient.values[j] = 2.0 * miss * scale / width;
            }
            return cut;
          }};
}

int64_t RoundsToCutoff(double width, const Options& options) {
  const Result result =
      Solve(BowlInABox(width), options, {.max_rounds = 300, .cutoff = 1e-4});
  EXPECT_EQ(result.status, Status::kCutoff);
  return result.rounds;
}

TEST(NarrowBounds, CostNoMethodTwiceTheRounds) {
  for (const Method method :
       {Method::kAuto, Method::kClassic, Method::kAcceleratedPolyhedral}) {
    EXPECT_LT(RoundsToCutoff(1e-6, {.method = method}),
              2 * RoundsToCutoff(1.0, {.method = method}));
  }
}

TEST(AFirstRhoThatIsFarTooSmall, CostsAutoUnderThreeTimesTheRounds) {
  EXPECT_LT(RoundsToCutoff(1.0, {.rho = 1e-9}), 3 * RoundsToCutoff(1.0, {}));
}

}  // namespace
}  // namespace proxbundle::core
