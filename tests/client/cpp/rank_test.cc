#include "proxbundle/client/rank.h"

#include <cstdlib>
#include <map>
#include <string>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace proxbundle::client {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

std::string RankWith(const std::map<std::string, std::string>& variables) {
  // The tests may themselves run in a job.
  for (const char* name : {"PROXBUNDLE_RANK", "PROXBUNDLE_WORLD_SIZE",
                           "OMPI_COMM_WORLD_RANK", "PMI_RANK", "SLURM_PROCID",
                           "SLURM_STEP_NUM_TASKS", "JOB_COMPLETION_INDEX"}) {
    unsetenv(name);
  }
  for (const auto& [name, value] : variables)
    setenv(name.c_str(), value.c_str(), 1);
  const auto rank = RankFromEnvironment();
  if (!rank.ok()) return absl::StrCat(rank.status().message());
  return *rank ? absl::StrCat((*rank)->index, " of ", (*rank)->size) : "none";
}

TEST(RankTest, KnowsEachLauncher) {
  EXPECT_EQ(RankWith({}), "none");
  EXPECT_EQ(RankWith({{"PMI_RANK", "1"}, {"PMI_SIZE", "2"}}), "1 of 2");
  EXPECT_EQ(RankWith({{"SLURM_PROCID", "2"}, {"SLURM_STEP_NUM_TASKS", "3"}}),
            "2 of 3");
  EXPECT_EQ(
      RankWith({{"JOB_COMPLETION_INDEX", "3"}, {"PROXBUNDLE_WORLD_SIZE", "4"}}),
      "3 of 4");
}

TEST(RankTest, MpirunWinsInsideASlurmJob) {
  EXPECT_EQ(RankWith({{"OMPI_COMM_WORLD_RANK", "5"},
                      {"OMPI_COMM_WORLD_SIZE", "8"},
                      {"SLURM_PROCID", "0"},
                      {"SLURM_STEP_NUM_TASKS", "2"}}),
            "5 of 8");
}

TEST(RankTest, ABatchScriptIsNoRank) {
  EXPECT_EQ(RankWith({{"SLURM_PROCID", "0"}, {"SLURM_NTASKS", "8"}}), "none");
}

TEST(RankTest, NamesAMissingOrWrongVariable) {
  EXPECT_THAT(RankWith({{"JOB_COMPLETION_INDEX", "3"}}),
              HasSubstr("PROXBUNDLE_WORLD_SIZE must"));
  EXPECT_THAT(RankWith({{"PMI_RANK", "2"}, {"PMI_SIZE", "2"}}),
              HasSubstr("PMI_RANK is \"2\""));
}

TEST(RankTest, SharesAreInterleavedAndNeverEmpty) {
  EXPECT_THAT(ShareOfComponents({0, 3}, 7), ElementsAre(0, 3, 6));
  EXPECT_THAT(ShareOfComponents({2, 3}, 7), ElementsAre(2, 5));
  EXPECT_THAT(ShareOfComponents({3, 4}, 2), ElementsAre(1));
}

}  // namespace
}  // namespace proxbundle::client
