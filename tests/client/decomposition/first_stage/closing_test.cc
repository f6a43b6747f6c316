#include "client/decomposition/first_stage/closing.h"

#include <string>

#include "gtest/gtest.h"
#include "tests/client/decomposition/test_programs.h"

namespace proxbundle::lagrangian {
namespace {

// From no cuts at all.
v1::Status CloseNewsvendor(const std::string& sections, Bracket& bracket,
                           const Deadline& deadline = {}) {
  const TwoStageProgram program = NewsvendorStages(sections);
  const ScenarioGroups groups(program);
  CutModel cuts(groups);
  return CloseBracket(groups, 1e-9, /*threads=*/2, deadline, cuts, bracket)
      .status;
}

TEST(Closing, FindsTheCriticalFractile) {
  Bracket bracket;
  EXPECT_EQ(CloseNewsvendor("INDEP\n RHS demand 2 .25\n RHS demand 6 .5\n"
                            " RHS demand 11 .25\n",
                            bracket),
            v1::STATUS_CONVERGED);
  EXPECT_NEAR(bracket.point.at(0), 6, 1e-9);
  EXPECT_NEAR(bracket.value, 2 * 6 - 5 * 5, 1e-9);
  EXPECT_NEAR(bracket.proof.bound, 2 * 6 - 5 * 5, 1e-9);
}

TEST(Closing, AScenarioThatCannotHappenMustStillBeFeasible) {
  Bracket bracket;
  CloseNewsvendor(
      "SCENARIOS\n SC a ROOT 1\n SC b ROOT 0\n RHS demand 9\n LO B y 4\n",
      bracket);
  EXPECT_NEAR(bracket.value, 2 * 4 - 5, 1e-9);
}

TEST(Closing, TellsUnboundedFromInfeasible) {
  const std::string endless = "SCENARIOS\n SC a ROOT .9\n RHS demand 1e30\n";
  Bracket open;
  EXPECT_EQ(CloseNewsvendor(endless + " SC b ROOT .1\n", open),
            v1::STATUS_UNBOUNDED);
  Bracket empty;
  EXPECT_EQ(CloseNewsvendor(endless + " SC b ROOT .1\n LO B y 2\n", empty),
            v1::STATUS_INFEASIBLE);
}

TEST(Closing, ClaimsNothingPastItsDeadline) {
  Bracket bracket;
  EXPECT_EQ(CloseNewsvendor("INDEP\n RHS demand 2 1\n", bracket, Deadline(0)),
            v1::STATUS_RUNNING);
}

}  // namespace
}  // namespace proxbundle::lagrangian
