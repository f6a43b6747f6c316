#include "client/decomposition/first_stage/cut_model.h"

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/test_programs.h"

namespace proxbundle::lagrangian {
namespace {

class TwoGroups : public testing::Test {
 protected:
  using Status = CutOptimum::Status;

  CutModel& cuts() { return cuts_; }

 private:
  const TwoStageProgram program_ =
      NewsvendorStages("INDEP\n RHS demand 2 .5\n RHS demand 6 .5\n");
  const ScenarioGroups groups_{program_};
  CutModel cuts_{groups_};
};

TEST_F(TwoGroups, NothingIsProvenUntilEachHasACut) {
  cuts().AddOptimalityCut(0, {-5, {0}}, 1);
  EXPECT_EQ(cuts().Minimize({}, {}).proof.bound, -kNoBound);
  cuts().AddOptimalityCut(1, {0, {-2.5}}, 1);
  const CutOptimum optimum = cuts().Minimize({}, {});
  EXPECT_EQ(optimum.status, Status::kUnbounded);
  EXPECT_EQ(optimum.proof.bound, -kNoBound);
}

TEST_F(TwoGroups, CutsWithoutWeightEnterWhenTheyAreViolated) {
  for (const int group : {0, 1}) cuts().AddOptimalityCut(group, {0, {-2.5}}, 1);
  cuts().AddOptimalityCut(0, {-5, {0}}, 0);
  cuts().AddOptimalityCut(1, {-15, {0}}, 0);
  EXPECT_FALSE(cuts().AddOptimalityCut(1, {-16, {0}}, 0));
  const CutOptimum optimum = cuts().Minimize({}, {});
  EXPECT_NEAR(optimum.proof.bound, 2 * 6 - 5 - 15, 1e-9);
  EXPECT_NEAR(optimum.point.at(0), 6, 1e-9);
  // The slopes cancel the first stage's cost.
  EXPECT_NEAR(optimum.proof.slopes[0][0], 0, 1e-9);
  EXPECT_NEAR(optimum.proof.slopes[1][0], -2, 1e-9);
}

TEST_F(TwoGroups, FeasibilityCutsThatContradictAreAProof) {
  cuts().AddFeasibilityCut(0, {3, {-1}}, 0);
  EXPECT_GE(cuts().FindPoint({}).point.at(0), 3);
  cuts().AddFeasibilityCut(1, {-2, {1}}, 0);
  EXPECT_EQ(cuts().Minimize({}, {}).status, Status::kInfeasible);
}

}  // namespace
}  // namespace proxbundle::lagrangian
