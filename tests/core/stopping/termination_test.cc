#include "core/stopping/termination.h"

#include <cmath>

#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace proxbundle::core {
namespace {

using ::testing::HasSubstr;

TEST(Termination, ASmallGapNeedsEvidenceAndSaysWhichItHas) {
  Statistics run = {.best_value = 9.0, .gap = 5e-6};
  EXPECT_FALSE(CheckOutcome({}, run));
  run.evidence = Evidence::kEstimate;
  EXPECT_EQ(CheckOutcome({}, run)->status, Status::kConverged);
  EXPECT_THAT(CheckOutcome({}, run)->message, HasSubstr("estimated"));
  run.evidence = Evidence::kProof;
  EXPECT_THAT(CheckOutcome({}, run)->message,
              HasSubstr("proven relative gap is 5.0e-07"));
}

TEST(Termination, AGapThatOnlyNoiseAllowsIsNotConverged) {
  const Statistics run = {.best_value = 0.0,
                          .gap = 2e-5,
                          .evidence = Evidence::kProof,
                          .oracle_noise = 1e-5};
  EXPECT_EQ(CheckOutcome({}, run)->status, Status::kNumericalError);
  EXPECT_THAT(CheckOutcome({}, run)->message,
              HasSubstr("noisy by about 1.0e-05"));
}

TEST(Termination, AnUnconfirmedGapDoesNotReadLikeASuccess) {
  Statistics run = {
      .rounds = 50, .best_value = 9.0, .gap = 5e-6, .wasted_rounds = 50};
  EXPECT_THAT(CheckStall({}, run)->message, HasSubstr("is not confirmed"));
  EXPECT_THAT(CheckWorkLimits({.max_rounds = 50}, run)->message,
              HasSubstr("is not confirmed"));
  run.gap = 0.1;
  EXPECT_THAT(CheckStall({}, run)->message,
              HasSubstr("estimated relative gap is 1.0e-02"));
}

TEST(Termination, CountsASingleRoundInTheSingular) {
  EXPECT_THAT(CheckWorkLimits({.max_rounds = 1}, {.rounds = 1})->message,
              HasSubstr("of 1 round;"));
}

TEST(Termination, AStallWithNoValueDoesNotBlameTheTolerance) {
  const Statistics run = {
      .rounds = 50, .best_value = INFINITY, .wasted_rounds = 50};
  EXPECT_THAT(CheckStall({}, run)->message, HasSubstr("give no value"));
}

TEST(Termination, TheCutoffIsInTheUsersSign) {
  const Statistics run = {.sign = -1.0, .best_value = -5.0};
  EXPECT_EQ(CheckOutcome({.cutoff = 4.0}, run)->status, Status::kCutoff);
  EXPECT_FALSE(CheckOutcome({.cutoff = 6.0}, run));
}

TEST(Termination, PatienceGrowsWithTheRunAndAStallNamesItsCause) {
  Statistics run = {
      .rounds = 4000, .best_value = 1.0, .rounds_without_progress = 1999};
  EXPECT_FALSE(CheckStall({}, run));
  ++run.rounds_without_progress;
  EXPECT_EQ(CheckStall({}, run)->status, Status::kNumericalError);
  run.outside_domain = true;
  EXPECT_THAT(CheckStall({}, run)->message, HasSubstr("feasibility cuts"));
  run.distance_covered = 1e16;
  EXPECT_THAT(CheckStall({}, run)->message, HasSubstr("may be unbounded"));
}

TEST(Termination, FailedProbesAreNoStall) {
  Statistics run = {.rounds = 1600,
                    .best_value = 1.0,
                    .rounds_without_progress = 1500,
                    .failed_probes = 1400};
  EXPECT_FALSE(CheckStall({}, run));
  run.failed_probes = 400;
  EXPECT_TRUE(CheckStall({}, run));
}

TEST(FarPoints, AreUnboundedOnlyIfTheirGainIsMoreThanRounding) {
  Statistics run = {.best_value = -1e8, .distance_covered = 2e20};
  EXPECT_EQ(CheckOutcome({}, run)->status, Status::kUnbounded);
  run.gain_is_rounding = true;
  EXPECT_EQ(CheckOutcome({}, run)->status, Status::kNumericalError);
  EXPECT_THAT(CheckOutcome({}, run)->message, HasSubstr("give bounds"));
}

}  // namespace
}  // namespace proxbundle::core
