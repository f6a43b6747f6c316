// More than two periods, and continuous distributions.

#include <string>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/test_models.h"
#include "tests/client/decomposition/test_programs.h"

namespace proxbundle::lagrangian {
namespace {

using ::testing::ElementsAre;
using ::testing::EndsWith;
using ::testing::HasSubstr;

std::string ShowTree(const std::string& sections) {
  const absl::StatusOr<RandomProgram> random = ThreeStages(sections);
  if (!random.ok()) return Refusal(random);
  return Show(ExtensiveForm(random->Enumerate().value()).value().model);
}

TEST(SmpsTrees, AScenarioSharesItsParentsNodesUntilItBranches) {
  const std::string sections =
      "SCENARIOS\n SC a ROOT .25 B\n RHS r 2\n RHS s 3\n"
      " SC b a .25 C\n RHS s 4\n SC c b .5 B\n RHS r 5\n";
  EXPECT_EQ(ShowTree(sections),
            "min 0 | x:1[0,inf] y@a:4[0,inf] z@a:4[0,inf] z@b:4[0,inf] "
            "y@c:4[0,inf] z@c:8[0,inf] | q[-inf,9] 1*x | r@a[2,inf] 1*x 1*y@a "
            "| s@a[3,inf] 1*y@a 1*z@a | s@b[4,inf] 1*y@a 1*z@b | r@c[5,inf] "
            "1*x 1*y@c | s@c[4,inf] 1*y@c 1*z@c");
  const BlockModel whole =
      ExtensiveForm(ThreeStages(sections)->Enumerate().value()).value();
  EXPECT_THAT(whole.blocks[1].rows, ElementsAre(0, 1, 3));
}

TEST(SmpsTrees, ScenariosThatLeaveTheRootLateShareTheCoresNodes) {
  EXPECT_THAT(ShowTree("SCENARIOS\n SC a ROOT .5 C\n RHS s 3\n"
                       " SC b ROOT .5 C\n RHS s 4\n"),
              EndsWith("r@a[1,inf] 1*x 1*y@a | s@a[3,inf] 1*y@a 1*z@a | "
                       "s@b[4,inf] 1*y@a 1*z@b"));
}

TEST(SmpsTrees, AnOutcomeIsKnownFromItsPeriodOn) {
  const std::string late = ShowTree("INDEP\n RHS s 3 C .5\n RHS s 4 C .5\n");
  EXPECT_THAT(late, EndsWith("s@s2[4,inf] 1*y@s1 1*z@s2"));
  EXPECT_EQ(ShowTree("INDEP\n RHS s 3 .5\n RHS s 4 .5\n"), late);
  EXPECT_THAT(ShowTree("BLOCKS\n BL k B .5\n RHS s 3\n BL k B .5\n RHS s 4\n"),
              EndsWith("s@s2[4,inf] 1*y@s2 1*z@s2"));
}

TEST(SmpsTrees, ACostThatIsKnownTooLateCountsByItsExpectation) {
  EXPECT_THAT(ShowTree("INDEP\n y cost 2 C .25\n y cost 6 C .75\n"),
              HasSubstr(" y@s1:5[0,inf] z@s1"));
}

TEST(SmpsTrees, AScenarioMayRestateWhatItShares) {
  EXPECT_THAT(ShowTree("SCENARIOS\n SC a ROOT .5 A\n RHS q 7\n RHS r 2\n"
                       " SC b a .5 C\n RHS q 7\n RHS r 2\n RHS s 4\n"),
              HasSubstr("q[-inf,7] 1*x | r@a[2,inf]"));
}

TEST(SmpsTrees, WithoutRandomDataTheCoreIsTheOneScenario) {
  EXPECT_THAT(ShowTree("STOCH none\n"), HasSubstr("y@s1:8[0,inf] z@s1:16"));
}

TEST(SmpsTrees, RefusesDataThatComesAfterItIsNeeded) {
  EXPECT_EQ(ShowTree("SCENARIOS\n SC a ROOT 1 C\n RHS r 2\n"),
            "t.sto:3: row 'r' is of period 'B', but its value is known only in "
            "'C'");
  EXPECT_THAT(ShowTree("INDEP\n UP B y 2 C 1\n"),
              HasSubstr("the bound of column 'y' is of period 'B'"));
  EXPECT_EQ(ShowTree("SCENARIOS\n SC a ROOT .5 A\n RHS q 7\n SC b ROOT .5 B\n"),
            "t.sto: scenarios 'a' and 'b' differ in the first stage");
}

TEST(SmpsTrees, RefusesPeriodsThatAreMissingOrInDoubt) {
  EXPECT_THAT(ShowTree("SCENARIOS\n SC a ROOT 1\n"), EndsWith("and a period"));
  EXPECT_EQ(ShowTree("INDEP\n RHS s 1 D 1\n"),
            "t.sto:2: the time file has no period 'D'");
  EXPECT_EQ(ShowTree("BLOCKS\n BL k B .5\n BL k C .5\n"),
            "t.sto:3: block 'k' was of period 'B' before");
}

TEST(SmpsDistributions, RefusesParametersThatGiveNone) {
  EXPECT_EQ(ShowTree("INDEP NORMAL\n RHS r 1 B -4\n"),
            "t.sto:2: the variance is negative");
  EXPECT_EQ(ShowTree("INDEP UNIFORM\n RHS r 3 B 2\n"),
            "t.sto:2: the interval ends before it starts");
  EXPECT_THAT(ShowTree("INDEP UNIFORM\n RHS r 3 B 1e30\n"),
              HasSubstr("is infinite"));
  EXPECT_EQ(ShowTree("INDEP NORMAL\n RHS r 1 4\nINDEP\n RHS r 1 1\n"),
            "t.sto:4: a second distribution for 'RHS r'");
  EXPECT_THAT(ShowTree("BLOCKS NORMAL\n"), EndsWith("it must be DISCRETE"));
}

}  // namespace
}  // namespace proxbundle::lagrangian
