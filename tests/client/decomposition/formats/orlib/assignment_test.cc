#include "client/decomposition/formats/orlib/assignment.h"

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/formats/orlib/parse_text.h"

namespace proxbundle::orlib {
namespace {

using ::testing::ElementsAre;
using ::testing::StartsWith;

const std::string kTwoAgents = "2 3\n1 2 3\n4 5 6\n7 8 9\n10 11 12\n13 14\n";
const Assignment kTwoAgentsRead = {{{1, 2, 3}, {7, 8, 9}, 13},
                                   {{4, 5, 6}, {10, 11, 12}, 14}};

std::vector<Assignment> Instances(const std::string& bytes) {
  const auto parsed = ParseText(ParseAssignments, bytes);
  EXPECT_EQ(parsed.status(), absl::OkStatus());
  return parsed.value_or(std::vector<Assignment>());
}

std::string AssignmentFault(const std::string& bytes) {
  return absl::StrCat(ParseText(ParseAssignments, bytes).status().message());
}

TEST(AssignmentTest, ReadsOneInstance) {
  EXPECT_THAT(Instances(kTwoAgents), ElementsAre(kTwoAgentsRead));
}

TEST(AssignmentTest, ReadsCountedInstancesHoweverTheLinesBreak) {
  const Assignment tiny = {{{5}, {6}, 7}};
  EXPECT_THAT(Instances("2\n" + kTwoAgents + "1 1 5 6 7"),
              ElementsAre(kTwoAgentsRead, tiny));
  EXPECT_THAT(Instances("2 1 1 5 6 7 " + kTwoAgents),
              ElementsAre(tiny, kTwoAgentsRead));
  EXPECT_THAT(Instances("1\n1 5\n6 7"), ElementsAre(tiny));
}

TEST(AssignmentTest, SkipsCommentsAndTakesAnySpelling) {
  EXPECT_THAT(
      Instances("# title\n\n2\t3 // sizes\n* costs\n+1 2.0 3e0\n4 5 6#x\n"
                "% weights\n7 8 9 10 11 12\n\\ room\n13 14"),
      ElementsAre(kTwoAgentsRead));
  EXPECT_EQ(Instances("1 1\n5 6 inf"), Instances("1 1\n5 6 1e30"));
}

TEST(AssignmentTest, NamesTheLineAndTheCause) {
  EXPECT_EQ(AssignmentFault("2 3\n1 2 3\n4 5 6\n7 8\n"),
            "f:4: the file ends before the weight of job 3 for agent 1");
  EXPECT_EQ(
      AssignmentFault("1 2\n1 2\n3 -4\n5"),
      "f:3: the weight of job 2 for agent 1 is -4; it must be at least 0");
  EXPECT_EQ(AssignmentFault(kTwoAgents + "\n15 16"),
            "f:8: the instance is complete, but 2 more numbers follow");
  EXPECT_THAT(AssignmentFault("2.5 3"),
              StartsWith("f:1: the number of agents is 2.5"));
  EXPECT_THAT(AssignmentFault("1 1\n1,5 2 3"),
              StartsWith("f:2: \"1,5\" is not a number"));
  EXPECT_THAT(AssignmentFault("1 1\n1 nan 3"),
              StartsWith("f:2: \"nan\" is not a number"));
  EXPECT_EQ(AssignmentFault("# nothing\n"), "f:1: the file holds no data");
}

TEST(AssignmentTest, AHugeHeaderAllocatesNothing) {
  EXPECT_EQ(AssignmentFault("2000000000 2000000000\n1"),
            "f:2: the file ends before the cost of job 2 for agent 1");
}

}  // namespace
}  // namespace proxbundle::orlib
