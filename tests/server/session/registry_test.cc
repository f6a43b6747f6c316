#include <future>

#include "server/session/overview.h"
#include "server/util/status.h"
#include "tests/server/harness.h"

namespace proxbundle::server {

using RegistryTest = ServiceTest;

TEST_F(RegistryTest, IdleSessionsLeaveMemoryAndLoadOnDemand) {
  options_.idle_seconds = 0.05;
  Must(Create());
  Must(Create("served"));
  Must(Create("timed", "limits { time_limit_seconds: 1e6 }"));
  Play(2);
  const v1::Query query = AskFor().query();
  Must(TellTo(problem_.Answer(query, {0})));
  const double elapsed = Must(Get()).elapsed_seconds();
  const FakeWorker worker(call(), "served");
  Registry& registry = call().registry;
  ASSERT_TRUE(
      Eventually([&] { return MeasureUsage(registry).loaded_sessions == 2; }));
  EXPECT_EQ(Must(ListSessions(call(), {})).sessions(0).rounds(), 2);
  EXPECT_EQ(MeasureUsage(registry).stored_sessions, 3);
  EXPECT_EQ(MeasureUsage(registry).running_sessions, 3);
  EXPECT_EQ(MeasureUsage(registry).workers, 1);
  EXPECT_GT(Must(Get()).elapsed_seconds(), elapsed + 0.04);
  EXPECT_EQ(Must(TellTo(problem_.Answer(query))).accepted(), 2);
  ExpectToConverge();
}

TEST_F(RegistryTest, MemoryIsFreedFromUnusedSessionsBeforeAnyIsRefused) {
  options_.limits.max_memory_bytes = 2'500'000;
  problem_ = MedianProblem(10'000, 1);
  for (const char* id : {"a", "b", "c"}) Must(Create(id));
  EXPECT_EQ(MeasureUsage(call().registry).loaded_sessions, 1);
  {
    FakeWorker worker(call(), "a");
    EXPECT_EQ(worker.NextQuery().point_size(), 10'000);
    EXPECT_TRUE(
        Fails(Create("d"), Code::kResourceExhausted, "max_memory_bytes"));
    const absl::Status load = call().registry.Find(call().caller, "b").status();
    EXPECT_TRUE(Fails(load, Code::kUnavailable, "max_memory_bytes"));
    EXPECT_TRUE(IsObstacle(load));
    EXPECT_THAT(Must(Get("b")).obstacle(), HasSubstr("max_memory_bytes"));
  }
  for (const char* id : {"a", "b", "c"}) Must(Delete(id));
  EXPECT_TRUE(Eventually(
      [&] { return MeasureUsage(call().registry).session_bytes == 0; }));
}

TEST_F(RegistryTest, ASessionBelongsToItsCreatorAcrossRestarts) {
  Must(CreateSession(call({"ann"}), problem_.Request("s")));
  Restart();
  Registry& registry = call().registry;
  EXPECT_TRUE(Fails(registry.Find({"bob"}, "s"), Code::kNotFound));
  EXPECT_TRUE(Fails(CreateSession(call({"bob"}), problem_.Request("s")),
                    Code::kAlreadyExists, "in use"));
  EXPECT_TRUE(registry.Find({"ann"}, "s").ok());
  EXPECT_TRUE(registry.Find({"ops", true}, "s").ok());
}

TEST_F(RegistryTest, QuotasHoldOneOwnerAndNoOther) {
  options_.limits.max_sessions_per_owner = 2;
  options_.limits.max_bytes_per_owner = 200'000;
  problem_ = MedianProblem(1000, 3);
  const auto create = [&](const char* owner, const char* id) {
    return CreateSession(call({owner}), problem_.Request(id));
  };
  EXPECT_EQ(Must(create("ann", "large")).owner(), "ann");
  Must(create("ann", "s"));
  Restart();
  EXPECT_TRUE(Fails(create("ann", "third"), Code::kResourceExhausted,
                    "max_sessions_per_owner"));
  absl::Status told;
  while (told.ok())
    told = TellTo(problem_.Answer(AskFor("large").query()), "large").status();
  EXPECT_TRUE(Fails(told, Code::kResourceExhausted, "max_bytes_per_owner"));
  EXPECT_LT(Must(Get("large")).stored_bytes(), 300'000);
  Restart();
  EXPECT_THAT(Must(Get()).obstacle(), HasSubstr("max_bytes_per_owner"));
  EXPECT_EQ(MeasureUsage(call().registry).blocked_sessions, 2);
  Must(create("bob", "his"));
  Play(1, "his");
  Must(Delete());
  EXPECT_TRUE(Fails(create("ann", "s"), Code::kResourceExhausted,
                    "max_bytes_per_owner"));
  Must(Delete("large"));
  Must(create("ann", "s"));
  Play(1);
}

TEST_F(RegistryTest, ASessionWithoutWorkersShowsWhereverItIs) {
  options_.idle_seconds = 0.02;
  Must(Create());
  Must(Create("served"));
  const FakeWorker worker(call(), "served");
  const auto usage = [&] { return MeasureUsage(call().registry); };
  ASSERT_TRUE(Eventually([&] {
    return usage().loaded_sessions == 1 &&
           usage().longest_unserved_seconds > 0.2;
  }));
  EXPECT_EQ(usage().unserved_sessions, 1);
  // Looking at it is no service.
  Must(Get());
  EXPECT_GT(usage().longest_unserved_seconds, 0.2);
  const FakeWorker late(call(), "s");
  EXPECT_EQ(usage().longest_unserved_seconds, 0);
}

TEST_F(RegistryTest, DeletionAndShutdownEndTheCallsOnASession) {
  Must(Create());
  Must(Create("t"));
  FakeWorker deleted(call(), "s");
  FakeWorker interrupted(call(), "t");
  Must(Delete());
  EXPECT_TRUE(Fails(deleted.AwaitEnd(), Code::kNotFound, "deleted"));
  EXPECT_TRUE(Fails(deleted.Submit(problem_.Answer(deleted.NextQuery())),
                    Code::kNotFound));
  EXPECT_TRUE(Fails(Delete(), Code::kNotFound));
  call().registry.Close();
  EXPECT_TRUE(Fails(interrupted.AwaitEnd(), Code::kUnavailable));
  EXPECT_TRUE(Fails(Get("t"), Code::kUnavailable));
  EXPECT_TRUE(Fails(Create("u"), Code::kUnavailable));
}

TEST_F(RegistryTest, ManyCreatorsOfOneSessionAllGetIt) {
  Restart();
  std::vector<std::future<absl::StatusOr<v1::Session>>> created(8);
  for (auto& one : created) {
    one = std::async(std::launch::async, [this] { return Create(); });
  }
  for (auto& one : created) EXPECT_EQ(Must(one.get()).id(), "s");
}

// ThreadSanitizer's main course: every kind of call at once, while sessions
// leave memory and are deleted.
TEST_F(RegistryTest, SurvivesEveryCallAtOnce) {
  options_.idle_seconds = 0.001;
  Restart();
  const auto act = [this](std::mt19937& random) -> absl::Status {
    const std::string id = std::to_string(random() % 3);
    const std::string named = "session_id: '" + id + "' ";
    const Send discard = [](const auto&) { return absl::OkStatus(); };
    switch (random() % 16) {
      case 0:
        return Delete(id);
      case 1:
        return CancelSession(call(), FromText<v1::CancelSessionRequest>(named))
            .status();
      case 2:
      case 3:
        return UpdateSession(call(), FromText<v1::UpdateSessionRequest>(named))
            .status();
      case 4:
        return GetResult(call(), FromText<v1::GetResultRequest>(named))
            .status();
      case 5:
        return WatchSession(call(),
                            FromText<v1::WatchSessionRequest>(
                                named + "past_only: true include_points: true"),
                            discard);
      case 6:
        MeasureUsage(call().registry);
        return ListSessions(call(), {}).status();
      case 7:
        return ExportSession(call(), FromText<v1::ExportSessionRequest>(named),
                             discard);
      case 8:
      case 9:
        return Create(id, id == "0" ? "scheduling { asynchronous: true }" : "")
            .status();
      default:
        FakeWorker worker(call(), id, "capacity: 2");
        for (int turn = 0; turn < 3 && worker.HasQuery(); ++turn) {
          absl::Status status =
              worker.Submit(problem_.Answer(worker.NextQuery()));
          if (!status.ok()) return status;
        }
        return absl::OkStatus();
    }
  };
  {
    std::vector<std::jthread> threads(6);
    for (int seed = 0; std::jthread & thread : threads) {
      thread = std::jthread([&act, seed = ++seed] {
        std::mt19937 random(seed);
        for (int step = 0; step < 200; ++step) {
          const absl::Status status = act(random);
          EXPECT_TRUE(status.ok() || absl::IsNotFound(status) ||
                      absl::IsAborted(status))
              << status;
        }
      });
    }
  }
  EXPECT_GT(observer_.rounds, 0);
  Restart();
  const v1::ListSessionsResponse listed = Must(ListSessions(call(), {}));
  for (const v1::Session& session : listed.sessions()) {
    Must(UpdateSession(call(), FromText<v1::UpdateSessionRequest>(
                                   "session_id: '" + session.id() + "'")));
    ExpectToConverge(session.id());
  }
}

}  // namespace proxbundle::server
