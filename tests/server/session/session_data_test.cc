#include "server/store/database.h"
#include "tests/server/harness.h"

namespace proxbundle::server {

using RecoveryTest = ServiceTest;

TEST_F(RecoveryTest, ARestartKeepsTheOpenRoundTheHistoryAndTheResult) {
  problem_ = MedianProblem(10, 3);
  Must(Create("s",
              "labels { key: 'model' value: 'm' } options { max_cuts: 30 }"));
  Play(4);
  Must(TellTo(problem_.Answer(AskFor().query(), {1})));
  const auto all = [&] {
    v1::Session session = Must(Get());
    session.clear_elapsed_seconds();
    std::string text = session.DebugString() + AskFor().DebugString() +
                       ResultOf().DebugString();
    for (const auto& report : Watch("past_only: true include_points: true")) {
      text += report.DebugString();
    }
    return text;
  };
  const std::string before = all();
  Restart();
  EXPECT_EQ(all(), before);
  EXPECT_THAT(AskFor().query().components(), ElementsAre(0, 2));
  ExpectToConverge();
}

TEST_F(RecoveryTest, RestartsKeepEachMethodOnItsPath) {
  problem_ = MedianProblem(10, 3);
  for (const std::string method :
       {"AUTO", "CLASSIC", "ACCELERATED_POLYHEDRAL"}) {
    const std::string options = "options { method: METHOD_" + method + " }";
    Must(Create("calm" + method, options));
    Must(Create(method, options));
    Play(8, "calm" + method);
    for (int round = 0; round < 8; ++round) {
      Play(1, method);
      Restart();
    }
    const v1::Query calm = AskFor("calm" + method).query();
    EXPECT_THAT(AskFor(method).query().point(),
                testing::Pointwise(testing::DoubleNear(1e-6), calm.point()))
        << method;
  }
}

TEST_F(RecoveryTest, DowntimeDoesNotCountAgainstTheTimeLimit) {
  const Time start = Clock::now();
  Must(Create());
  ASSERT_TRUE(Eventually([&] { return Must(Get()).elapsed_seconds() > 0.05; }));
  call().registry.Close();
  std::this_thread::sleep_for(std::chrono::milliseconds(300));
  Restart();
  const double elapsed = Must(Get()).elapsed_seconds();
  EXPECT_GT(elapsed, 0.05);
  EXPECT_LT(elapsed, ToSeconds(Clock::now() - start) - 0.3);
}

TEST_F(RecoveryTest, ADamagedSessionSaysSoAndHarmsNoOther) {
  const char* damage[] = {
      "UPDATE records SET data = zeroblob(9) WHERE session = 1 AND kind = 4",
      "UPDATE records SET data = zeroblob(9) WHERE session = 2 AND kind = 2",
      "DELETE FROM records WHERE session = 3 AND kind = 3",
      "DELETE FROM records WHERE session = 4 AND kind = 4 AND key = 1"};
  for (const char* id : {"1", "2", "3", "4", "s"}) {
    Must(Create(id));
    Play(2, id);
  }
  call().registry.Close();
  for (const char* sql : damage) {
    Must(Must(Database::Open(options_.data_dir + "/proxbundle.db"))->Run(sql));
  }
  Restart();
  const v1::ListSessionsResponse listed = Must(ListSessions(call(), {}));
  ASSERT_EQ(listed.sessions_size(), 5);
  EXPECT_THAT(listed.sessions(1).message(), HasSubstr("damaged"));
  for (const std::string id : {"1", "2", "3", "4"}) {
    EXPECT_TRUE(Fails(Get(id), Code::kDataLoss, "\"" + id + "\" is damaged"));
    Must(Delete(id));
  }
  ExpectToConverge();
}

}  // namespace proxbundle::server
