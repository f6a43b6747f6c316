#include "client/decomposition/first_stage/two_stage.h"

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/test_models.h"
#include "tests/client/decomposition/test_programs.h"

namespace proxbundle::lagrangian {
namespace {

using ::testing::ElementsAre;

TEST(TwoStages, ScenariosShareOneRecourse) {
  const TwoStageProgram program = NewsvendorStages(
      "SCENARIOS\n SC a ROOT .25\n RHS demand 4\n x cost 6\n"
      " SC b ROOT .75\n x demand 2\n UP B y 3\n");
  EXPECT_EQ(Show(program.first), "min 0 | x:3[0,inf]");
  EXPECT_EQ(program.recourses.size(), 1);
  EXPECT_EQ(Show(program.Realize(1)),
            "min 0 | x:0[0,0] y:-5[0,3] | stock[-inf,0] -1*x 1*y | "
            "demand[-inf,1] 2*x 1*y");
  EXPECT_EQ(Show(MeanValueModel(program)),
            "min 0 | x:3[0,inf] y:-5[0,3] | stock[-inf,0] -1*x 1*y | "
            "demand[-inf,1.75] 1.5*x 1*y");
}

TEST(TwoStages, EachSubtreeIsOneSecondStage) {
  const TwoStageProgram program =
      TwoStagesOf(ThreeStages("INDEP\n RHS r 2 .25\n RHS r 3 .75\n"
                              " RHS s 4 .5\n RHS s 5 .5\n")
                      ->Enumerate()
                      .value())
          .value();
  ASSERT_EQ(program.scenarios.size(), 2);
  EXPECT_EQ(program.scenarios[1].probability, 0.75);
  EXPECT_EQ(Show(program.Realize(1)),
            "min 0 | x:0[0,0] y@s3:6[0,inf] z@s3:6[0,inf] z@s4:6[0,inf] | "
            "r@s3[3,inf] 1*x 1*y@s3 | s@s3[4,inf] 1*y@s3 1*z@s3 | "
            "s@s4[5,inf] 1*y@s3 1*z@s4");
}

TEST(TwoStages, RowsWithOnlySharedColumnsJoinTheFirstStage) {
  const TwoStageProgram program =
      TwoStagesOf(LpWithBlocks("min u + v + x + f\nst\na: u + x >= 1\n"
                               "b: v + x >= 2\nc: x <= 3\nd: x + f >= 1\nend",
                               "NBLOCKS 2 BLOCK 1 a BLOCK 2 b c"))
          .value();
  EXPECT_EQ(Show(program.first),
            "min 0 | x:1[0,inf] f:1[0,inf] | c[-inf,3] 1*x | d[1,inf] 1*x 1*f");
  EXPECT_THAT(program.row_homes, ElementsAre(1, TwoStageProgram::kInNoBlock));
}

TEST(TwoStages, TheFingerprintFollowsTheNumbersAndNotTheirOrder) {
  const auto fingerprint = [](const std::string& entries) {
    return NewsvendorStages("SCENARIOS\n SC a ROOT 1\n" + entries)
        .Fingerprint();
  };
  const uint64_t plain = fingerprint(" RHS demand 4\n y cost -6\n");
  EXPECT_EQ(fingerprint(" y cost -6\n RHS demand 3\n RHS demand 4\n"), plain);
  EXPECT_NE(fingerprint(" RHS demand 4\n y cost -7\n"), plain);
  EXPECT_NE(fingerprint(" RHS stock 4\n y cost -6\n"), plain);
}

}  // namespace
}  // namespace proxbundle::lagrangian
