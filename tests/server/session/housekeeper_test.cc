#include "server/session/housekeeper.h"

#include "tests/server/harness.h"

namespace proxbundle::server {

using HousekeeperTest = ServiceTest;

TEST_F(HousekeeperTest, OnlySessionsThatStoppedLongAgoExpire) {
  for (const char* id : {"old", "s", "noted"}) {
    Must(Create(id, "limits { max_rounds: 1 }"));
    Play(1, id);
  }
  Must(Create("running"));
  Must(Create("young"));
  Restart();
  DeleteExpired(call().registry, 1e6);
  const v1::Session before = Must(Get());
  Must(Get("old"));
  std::this_thread::sleep_for(std::chrono::milliseconds(1200));
  Must(Update("limits { max_rounds: 2 }"));
  Must(CancelSession(
      call(), FromText<v1::CancelSessionRequest>("session_id: 'young'")));
  Must(UpdateCoordinatorRecord(call(),
                               FromText<v1::UpdateCoordinatorRecordRequest>(
                                   "session_id: 'noted' record {}")));
  DeleteExpired(call().registry, 1.1);
  EXPECT_TRUE(Fails(Get("old"), Code::kNotFound));
  EXPECT_EQ(Must(ListSessions(call(), {})).sessions_size(), 4);

  auto request = FromText<v1::DeleteSessionRequest>("session_id: 's'");
  *request.mutable_change_time() = before.change_time();
  EXPECT_TRUE(Fails(DeleteSession(call(), request), Code::kAborted));
  *request.mutable_change_time() = Must(Get()).change_time();
  Must(DeleteSession(call(), request));
}

TEST_F(HousekeeperTest, AKillKeepsTheClockOfASessionInMemoryOrNot) {
  options_.idle_seconds = 0.02;
  Must(Create("served"));
  std::optional<FakeWorker> worker(std::in_place, call(), "served");
  Must(Create());
  std::this_thread::sleep_for(std::chrono::milliseconds(600));
  SaveClocks(call().registry);
  EXPECT_GT(Must(Import(Export(), "copy")).elapsed_seconds(), 0.6);

  const TempFolder killed;
  for (const std::string name : {"proxbundle.db", "proxbundle.db-wal"}) {
    std::filesystem::copy(options_.data_dir + "/" + name, killed / name);
  }
  worker.reset();
  options_.data_dir = killed.path();
  Restart();
  EXPECT_GT(Must(ListSessions(call(), {})).sessions(1).elapsed_seconds(), 0.6);
  for (const char* id : {"served", "s"})
    EXPECT_GT(Must(Get(id)).elapsed_seconds(), 0.6);
}

}  // namespace proxbundle::server
