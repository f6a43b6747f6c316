#include "tests/server/harness.h"

namespace proxbundle::server {

using HistoryTest = ServiceTest;

TEST_F(HistoryTest, ACapDropsOnlyTheOldestPointsAndKeepsEveryReport) {
  const std::string all = "past_only: true include_points: true";
  problem_ = MedianProblem(30, 1);
  Must(Create());
  Must(Create("whole"));
  Play(10);
  Play(20, "whole");
  const std::vector<v1::RoundReport> whole = Watch(all, "whole");
  options_.limits.max_stored_iterates = 4;
  Restart();
  EXPECT_FALSE(Watch(all).at(0).iterate().empty());
  Play(10);
  Must(Import(Export(), "copy"));
  for (const char* id : {"s", "copy"}) {
    const std::vector<v1::RoundReport> reports = Watch(all, id);
    ASSERT_EQ(reports.size(), 20);
    for (const v1::RoundReport& report : reports) {
      EXPECT_TRUE(report.has_value());
      EXPECT_EQ(report.center().empty(), report.round() <= 16);
      EXPECT_EQ(report.iterate().empty(), report.round() <= 16);
      if (report.round() <= 16) continue;
      EXPECT_NEAR(report.value(), problem_.Value(report.iterate()), 1e-9);
    }
  }
  EXPECT_EQ(Watch(all, "whole").at(0).DebugString(), whole.at(0).DebugString());
  ExpectToConverge();
}

}  // namespace proxbundle::server
