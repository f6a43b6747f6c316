#include <future>
#include <latch>

#include "tests/server/harness.h"

namespace proxbundle::server {

using ApiTest = ServiceTest;

TEST_F(ApiTest, ListsPagesInTheOrderOfIds) {
  for (const char* id : {"d", "b", "a", "c"}) Must(Create(id));
  auto request = FromText<v1::ListSessionsRequest>("page_size: 2");
  std::vector<std::string> pages;
  do {
    const v1::ListSessionsResponse page = Must(ListSessions(call(), request));
    pages.emplace_back();
    for (const v1::Session& session : page.sessions())
      pages.back() += session.id();
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  EXPECT_THAT(pages, ElementsAre("ab", "cd"));
  for (const char* text : {"page_size: -1", "page_token: '!'"}) {
    EXPECT_TRUE(
        Fails(ListSessions(call(), FromText<v1::ListSessionsRequest>(text)),
              Code::kInvalidArgument, "page_"));
  }
}

TEST_F(ApiTest, WatchGivesEachRoundWithItsIterateAndCenter) {
  problem_ = MedianProblem(10, 3);
  Must(Create("s", "options { method: METHOD_CLASSIC rho: 0.01 }"));
  auto live = std::async(std::launch::async,
                         [this] { return Watch("include_points: true"); });
  Play(5000);
  const std::vector<v1::RoundReport> reports = live.get();
  ASSERT_EQ(reports.size(), ResultOf().rounds());
  std::vector<double> center;
  std::map<v1::Step, int> steps;
  for (int round = 0; const v1::RoundReport& report : reports) {
    EXPECT_EQ(report.round(), ++round);
    EXPECT_NEAR(report.value(), problem_.Value(report.iterate()), 1e-9);
    // The classic method's center is the iterate of its last serious step.
    if (report.step() != v1::STEP_NULL) {
      center.assign(report.iterate().begin(), report.iterate().end());
    }
    EXPECT_THAT(report.center(), testing::ElementsAreArray(center));
    EXPECT_GT(report.master_seconds(), 0);
    EXPECT_GT(report.elapsed_seconds(), report.oracle_seconds());
    ++steps[report.step()];
  }
  EXPECT_EQ(steps.size(), 3);
  const std::vector<v1::RoundReport> tail = Watch("first_round: 3");
  EXPECT_EQ(tail.size(), reports.size() - 2);
  EXPECT_THAT(tail[0].iterate(), IsEmpty());
  EXPECT_THAT(Watch("first_round: 9223372036854775807"), IsEmpty());
}

TEST_F(ApiTest, AStuckWatcherHoldsUpNothingAndMissesNothing) {
  Must(Create());
  Play(1);
  std::latch stuck(1);
  std::latch release(1);
  int seen = 0;
  std::jthread watcher([&] {
    Must(WatchSession(call(),
                      FromText<v1::WatchSessionRequest>("session_id: 's'"),
                      [&](const auto&) {
                        if (seen++ == 0) stuck.count_down();
                        release.wait();
                        return absl::OkStatus();
                      }));
  });
  stuck.wait();
  ExpectToConverge();
  release.count_down();
  watcher.join();
  EXPECT_EQ(seen, ResultOf().rounds());
}

TEST_F(ApiTest, TheDefaultsAdmitAMillionVariablesAndTenThousandComponents) {
  v1::CreateSessionRequest request;
  request.set_session_id("s");
  v1::Problem& problem = *request.mutable_session()->mutable_problem();
  problem.set_dimension(1'000'000);
  for (int k = 0; k < 10'000; ++k) problem.add_components();
  Must(CreateSession(call(), request));
  const v1::Query query = AskFor().query();
  EXPECT_EQ(query.point_size(), 1'000'000);
  EXPECT_EQ(
      Must(TellTo(MedianProblem(1'000'000, 1).Answer(query, {0}))).accepted(),
      1);
}

}  // namespace proxbundle::server
