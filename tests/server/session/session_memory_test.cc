#include "server/session/overview.h"
#include "server/util/status.h"
#include "tests/server/harness.h"

namespace proxbundle::server {

using SessionMemoryTest = ServiceTest;

TEST_F(SessionMemoryTest, TheBundleShrinksAndTheSessionGoesOn) {
  problem_ = MedianProblem(300, 5);
  Must(Create("free", "limits { max_rounds: 40 }"));
  Play(40, "free");
  const int64_t wanted = MeasureUsage(call().registry).session_bytes;
  Must(Delete("free"));
  options_.limits.max_memory_bytes = wanted * 2 / 3;
  Restart();
  Must(Create());
  for (int round = 0; round < 100; ++round) {
    Play(1);
    ASSERT_LE(MeasureUsage(call().registry).session_bytes,
              options_.limits.max_memory_bytes * 5 / 4);
  }
  EXPECT_GT(observer_.shrinks, 0);
  EXPECT_EQ(Must(Get()).obstacle(), "");
  EXPECT_NEAR(ResultOf().value(), problem_.Minimum(),
              1e-3 * problem_.Minimum());
  options_.limits.max_memory_bytes = 0;
  Restart();
  ExpectToConverge();
}

TEST_F(SessionMemoryTest, AnswersThatCanNeverFitAreRefusedAndTheCauseShows) {
  options_.limits.max_memory_bytes = 1'000'000;
  options_.idle_seconds = 0.02;
  problem_ = MedianProblem(2000, 100);
  Must(Create());
  const absl::Status status =
      TellTo(problem_.Answer(AskFor().query())).status();
  EXPECT_TRUE(Fails(status, Code::kResourceExhausted, "max_memory_bytes"));
  EXPECT_FALSE(IsObstacle(status));
  Registry& registry = call().registry;
  ASSERT_TRUE(
      Eventually([&] { return MeasureUsage(registry).loaded_sessions == 0; }));
  EXPECT_EQ(MeasureUsage(registry).blocked_sessions, 1);
  EXPECT_THAT(Must(ListSessions(call(), {})).sessions(0).obstacle(),
              HasSubstr("max_memory_bytes"));
  EXPECT_THAT(Must(Get()).obstacle(), HasSubstr("max_memory_bytes"));
}

TEST_F(SessionMemoryTest, AnswersWaitForMemoryThatOthersHold) {
  options_.limits.max_memory_bytes = 1'000'000;
  Must(Create());
  FakeWorker worker(call(), "s");
  const v1::AnswerBatch batch = problem_.Answer(worker.NextQuery());
  Budget& memory = call().registry.environment().memory;
  {
    const Budget::Share others =
        Must(memory.Take(memory.limit() - memory.used()));
    EXPECT_TRUE(IsObstacle(worker.Submit(batch)));
  }
  Must(worker.Submit(batch));
  EXPECT_EQ(Must(Get()).obstacle(), "");
}

TEST_F(SessionMemoryTest, OneThatIsStuckMakesWayForAnother) {
  problem_ = MedianProblem(2000, 20);
  options_.limits.max_memory_bytes = 1'300'000;
  Must(Create("a"));
  Must(Create("b"));
  FakeWorker a(call(), "a");
  FakeWorker b(call(), "b");
  const v1::Query query = a.NextQuery();
  Budget& memory = call().registry.environment().memory;
  const Budget::Share others =
      Must(memory.Take(memory.limit() - memory.used() - 200'000));
  ASSERT_TRUE(IsObstacle(a.Submit(problem_.Answer(query))));
  Must(b.Submit(problem_.Answer(b.NextQuery())));
  EXPECT_TRUE(absl::IsUnavailable(a.AwaitEnd()));
  EXPECT_EQ(b.NextQuery().round(), 2);
}

TEST_F(SessionMemoryTest, ARoundThatCanPruneIsAdmittedPastTheLimit) {
  options_.limits.max_memory_bytes = 10'000'000;
  problem_ = MedianProblem(300, 5);
  Must(Create());
  Play(20);
  Budget& memory = call().registry.environment().memory;
  const auto session = Must(call().registry.Find(call().caller, "s"));
  Budget::Share others = Must(memory.Take(0));
  others.Resize(2 * memory.limit());
  Must(TellTo(problem_.Answer(AskFor().query())));
}

}  // namespace proxbundle::server
