#include "client/decomposition/first_stage/recourse_solver.h"

#include <vector>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/test_programs.h"

namespace proxbundle::lagrangian {
namespace {

class Recourses : public testing::Test {
 protected:
  using Status = RecourseResult::Status;
  enum Name { kPlain, kDear, kLossy, kPromised, kEndless, kCrossed };

  RecourseResult Solve(Name scenario, double x,
                       Question question = Question::kCost) {
    return solver_.Solve(scenario, question, std::vector{x}, basis_, {});
  }

  static void ExpectCut(const RecourseResult& result, Status status,
                        double intercept, double slope) {
    ASSERT_EQ(result.status, status);
    EXPECT_NEAR(result.cut.intercept, intercept, 1e-9);
    EXPECT_NEAR(result.cut.slope.at(0), slope, 1e-9);
  }

 private:
  const TwoStageProgram program_ = NewsvendorStages(
      "SCENARIOS\n SC plain ROOT .5\n RHS demand 4\n"
      " SC dear plain .1\n y cost -1e6\n SC lossy plain .1\n x stock -.5\n"
      " SC promised plain .1\n LO B y 3\n"
      " SC endless ROOT .1\n RHS demand 1e30\n y stock 0\n"
      " SC crossed promised .1\n UP B y 2\n");
  RecourseSolver solver_{program_};
  Basis basis_;
};

TEST_F(Recourses, OneScenarioLeavesNoTraceInTheNext) {
  for (const Name other : {kDear, kLossy, kPromised, kEndless, kCrossed}) {
    Solve(other, 2);
    ExpectCut(Solve(kPlain, 2), Status::kSolved, 0, -5);
    Solve(other, 2, Question::kFeasibility);
    ExpectCut(Solve(kPlain, 7), Status::kSolved, -20, 0);
  }
}

TEST_F(Recourses, RandomCostsAndCoefficientsShowInTheCut) {
  EXPECT_EQ(Solve(kDear, 2).value, -2e6);
  ExpectCut(Solve(kLossy, 7), Status::kSolved, 0, -2.5);
}

TEST_F(Recourses, AnInfeasibleOneGivesTheInducedConstraint) {
  ExpectCut(Solve(kPromised, 1), Status::kInfeasible, 3, -1);
  ExpectCut(Solve(kPromised, 3 - 1e-5), Status::kInfeasible, 3, -1);
  ExpectCut(Solve(kCrossed, 9), Status::kInfeasible, 1, 0);
}

TEST_F(Recourses, APointThatMissesItByRoundingHasAValue) {
  const RecourseResult result = Solve(kPromised, 3 - 1e-7);
  ASSERT_EQ(result.status, Status::kSolved);
  EXPECT_NEAR(result.value, -15, 1e-6);
}

TEST_F(Recourses, AnUnboundedOneStillHasASolution) {
  EXPECT_EQ(Solve(kEndless, 1).status, Status::kUnbounded);
  EXPECT_EQ(Solve(kEndless, 1, Question::kFeasibility).status, Status::kSolved);
}

TEST_F(Recourses, ADirectionGivesTheLastPieceAlongIt) {
  ExpectCut(Solve(kPlain, 1, Question::kRecession), Status::kSolved, -20, 0);
  ExpectCut(Solve(kPromised, -1, Question::kRecession), Status::kInfeasible, 3,
            -1);
}

}  // namespace
}  // namespace proxbundle::lagrangian
