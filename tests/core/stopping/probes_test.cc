#include "core/stopping/probes.h"

#include "gtest/gtest.h"

namespace proxbundle::core {
namespace {

// The model of one variable is -x, and the best value is 0, at 0.
class ProbesOnALine : public testing::Test {
 protected:
  ProbesOnALine() { AddCut(0.0, -1.0); }

  void AddCut(double intercept, double slope) {
    model_.bundle().Add(
        {.intercept = intercept, .magnitude = 1.0, .slope = {{slope}}});
  }

  std::optional<Trial> Plan() {
    return probes_.Plan(best_, VectorXd::Constant(1, -100.0), 1e-3, {}, model_,
                        [](const Trial&) { return false; });
  }

  void Answer(const Trial& probe, double value, bool has_new_cut) {
    probes_.Observe({.value = value, .has_new_cut = has_new_cut},
                    {.predicted = probe.predicted, .noise = probe.noise}, 0.0,
                    1e-3);
  }

  const Problem problem_ = {.dimension = 1, .components = {{}}};
  const Incumbent best_ = {.point = VectorXd::Zero(1), .value = 0.0};
  LowerModel model_{problem_};
  Probes probes_;
};

TEST_F(ProbesOnALine, PromiseTheAllowedGapAndTenTimesMoreOnceFFollows) {
  const Trial first = Plan().value();
  EXPECT_NEAR(first.predicted, -2.5e-3, 1.5e-3);
  Answer(first, first.predicted, false);
  EXPECT_EQ(probes_.failures(), 0);
  EXPECT_NEAR(Plan().value().predicted, -2.5e-2, 1.5e-2);
}

TEST_F(ProbesOnALine, FailOnlyWhenTheyTellTheModelSomething) {
  Answer(Plan().value(), 1.0, false);
  EXPECT_EQ(probes_.failures(), 0);
  Answer(Plan().value(), 1.0, true);
  EXPECT_EQ(probes_.failures(), 1);
}

TEST_F(ProbesOnALine, DoNotFailWhereAFeasibilityCutRefusesThem) {
  Answer(Plan().value(), kInfinity, true);
  EXPECT_EQ(probes_.failures(), 0);
}

TEST_F(ProbesOnALine, AreNotTooShortWhereFRisesAndNothingWasPromised) {
  Trial probe = Plan().value();
  probe.predicted = 0.0;
  Answer(probe, 0.0, true);
  EXPECT_EQ(probes_.failures(), 0);
  Answer(probe, 1.0, true);
  EXPECT_EQ(probes_.failures(), 1);
}

TEST_F(ProbesOnALine, AreAskedAsFarAsAParabolaWouldRiseByTheAllowedGap) {
  Trial first = Plan().value();
  probes_.Shorten(best_, first);
  Answer(first, 100 * 1e-3, true);
  Trial second = Plan().value();
  probes_.Shorten(best_, second);
  EXPECT_NEAR(second.point[0], first.point[0] / 10, 1e-12);
  EXPECT_NEAR(second.predicted, -second.point[0], 1e-12);
}

TEST_F(ProbesOnALine, DoNotFailWhereFHasNotRisenOnPartOfTheWay) {
  Trial probe = Plan().value();
  probes_.Shorten(best_, probe);
  Answer(probe, 1.0, true);
  probe = Plan().value();
  probes_.Shorten(best_, probe);
  Answer(probe, 0.0, true);
  EXPECT_EQ(probes_.failures(), 1);
}

TEST_F(ProbesOnALine, AreAskedHalfwayToABoundThatTheyCross) {
  Trial probe = Plan().value();
  Problem bounded = problem_;
  bounded.upper = {probe.point[0] / 10};
  ASSERT_TRUE(probes_.KeepWithinBounds(best_, probe, Objective(bounded)));
  probes_.Shorten(best_, probe);
  EXPECT_DOUBLE_EQ(probe.point[0], bounded.upper[0] / 2);
  // f has not risen there, so the same point must not be asked again.
  Answer(probe, 0.0, true);
  EXPECT_FALSE(
      probes_.KeepWithinBounds(best_, Plan().value(), Objective(bounded)));
}

TEST_F(ProbesOnALine, AreNotSqueezedInBeforeANearBound) {
  Problem bounded = problem_;
  bounded.upper = {1e-9};
  EXPECT_FALSE(
      probes_.KeepWithinBounds(best_, Plan().value(), Objective(bounded)));
}

TEST_F(ProbesOnALine, FindNoWayDownOnceACutClosesIt) {
  AddCut(-1e-3, 1.0);
  EXPECT_FALSE(Plan().has_value());
}

}  // namespace
}  // namespace proxbundle::core
