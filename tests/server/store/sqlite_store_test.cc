#include "server/store/sqlite_store.h"

#include "server/store/database.h"
#include "tests/server/harness.h"

namespace proxbundle::server {

class SqliteStoreTest : public testing::Test {
 protected:
  absl::StatusOr<std::unique_ptr<Store>> Open(bool sync = false) {
    return OpenSqliteStore({.data_dir = folder_.path(),
                            .sync_on_commit = sync,
                            .observer = &observer_});
  }

  static SessionKey AddNamed(Store& store, const std::string& id) {
    const SessionKey key = Must(store.Add("owner"));
    Must(store.Commit(key, {.put = {{Kind::kJournal, 1, "one of " + id}}}));
    Must(store.Publish(key, id, true));
    return key;
  }

  static std::vector<std::string> Contents(Store& store, SessionKey key) {
    std::vector<std::string> contents;
    Must(store.Scan(key, {{Kind::kJournal}}, [&](Kind, int64_t, auto data) {
      contents.emplace_back(data);
      return absl::OkStatus();
    }));
    return contents;
  }

  TempFolder folder_;
  CountingObserver observer_;
  const std::string file_ = folder_ / "proxbundle.db";
};

TEST_F(SqliteStoreTest, KeepsRecordsInOrderAndIdsAsText) {
  const std::string id = "x'); DROP TABLE records; --";
  auto store = Must(Open(/*sync=*/true));
  const SessionKey key = AddNamed(*store, id);
  Must(store->Commit(key, {.erase = {{Kind::kJournal, 1, 1}},
                           .put = {{Kind::kJournal, 9, "old"},
                                   {Kind::kJournal, 2, ""},
                                   {Kind::kReport, 3, "other kind"},
                                   {Kind::kJournal, 9, "new"}},
                           .running = false}));
  store.reset();
  store = Must(Open());
  EXPECT_THAT(Contents(*store, key), ElementsAre("", "new"));
  const SessionRow row = Must(store->List()).at(0);
  EXPECT_EQ(row.id, id);
  EXPECT_EQ(row.owner, "owner");
  EXPECT_FALSE(row.running);
  EXPECT_EQ(row.bytes, std::size("new"
                                 "other kind") -
                           1);
  EXPECT_EQ(store->OwnerBytes("owner"), row.bytes);
}

TEST_F(SqliteStoreTest, CheckpointsWhenAskedOrElseBeforeTheNextWrite) {
  constexpr int kBytes = 5 << 20;
  const auto store = Must(Open());
  const SessionKey key = AddNamed(*store, "s");
  const auto put = [&](int64_t round) {
    Must(store->Commit(
        key, {.put = {{Kind::kPoints, round, std::string(kBytes, 'x')}}}));
  };
  EXPECT_FALSE(store->NeedsCheckpoint());
  put(0);
  EXPECT_TRUE(store->NeedsCheckpoint());
  EXPECT_LT(std::filesystem::file_size(file_), kBytes);
  store->Checkpoint();
  EXPECT_FALSE(store->NeedsCheckpoint());
  EXPECT_GT(std::filesystem::file_size(file_), kBytes);
  for (int round = 1; round <= 4; ++round) put(round);
  EXPECT_LT(std::filesystem::file_size(file_ + "-wal"), 2 * kBytes);
}

TEST_F(SqliteStoreTest, SyncsEachLogOnceBeforeItIsFull) {
  // That is over seven eighths of a log.
  constexpr int kBytes = 3700 << 10;
  const auto store = Must(Open());
  const SessionKey key = AddNamed(*store, "s");
  int64_t round = 0;
  const auto put = [&](int bytes) {
    Must(store->Commit(
        key, {.put = {{Kind::kPoints, ++round, std::string(bytes, 'x')}}}));
    return store->NeedsCheckpoint();
  };
  for (int log = 0; log < 2; ++log) {
    const auto size = std::filesystem::file_size(file_);
    EXPECT_TRUE(put(kBytes));
    store->Checkpoint();
    EXPECT_FALSE(put(1));
    EXPECT_EQ(std::filesystem::file_size(file_), size);
    EXPECT_TRUE(put(1 << 20));
    store->Checkpoint();
    EXPECT_GT(std::filesystem::file_size(file_), size + kBytes);
  }
}

TEST_F(SqliteStoreTest, LeavesNothingOfRemovedOrUnpublishedSessions) {
  auto store = Must(Open());
  const SessionKey removed = AddNamed(*store, "a");
  for (int key = 2; key < 200; ++key) {
    Must(store->Commit(removed, {.put = {{Kind::kJournal, key, "x"}}}));
  }
  Must(store->Remove(removed));
  EXPECT_THAT(Contents(*store, removed), IsEmpty());
  const SessionKey hidden = Must(store->Add(""));
  EXPECT_NE(hidden, removed);
  Must(store->Commit(hidden, {.put = {{Kind::kJournal, 1, "x"}}}));
  EXPECT_THAT(Must(store->List()), IsEmpty());
  store.reset();
  EXPECT_THAT(Contents(*Must(Open()), hidden), IsEmpty());
}

TEST_F(SqliteStoreTest, AScanSeesOneMomentWhileCommitsGoOn) {
  const auto store = Must(Open());
  const SessionKey key = AddNamed(*store, "a");
  int visits = 0;
  Must(store->Scan(
      key, {{Kind::kJournal}, {Kind::kReport}}, [&](Kind, int64_t, auto) {
        ++visits;
        return store->Commit(key, {.put = {{Kind::kReport, 1, ""}}});
      }));
  EXPECT_EQ(visits, 1);
}

TEST_F(SqliteStoreTest, ALogThatAReadLetGrowIsCutBack) {
  const auto store = Must(Open());
  const SessionKey key = AddNamed(*store, "a");
  Must(store->Scan(key, {{Kind::kJournal}}, [&](Kind, int64_t, auto) {
    for (char filling = 0; filling < 13; ++filling) {
      Must(store->Commit(
          key, {.put = {{Kind::kPoints, 1, std::string(10 << 20, filling)}}}));
    }
    store->Maintain();
    return store->health();
  }));
  EXPECT_GT(std::filesystem::file_size(file_ + "-wal"), 128 << 20);
  store->Maintain();
  EXPECT_EQ(std::filesystem::file_size(file_ + "-wal"), 0);
}

TEST_F(SqliteStoreTest, RefusesASecondServer) {
  const auto store = Must(Open());
  EXPECT_TRUE(Fails(Open(), Code::kFailedPrecondition, "another server"));
  EXPECT_THAT(Contents(*store, AddNamed(*store, "a")), ElementsAre("one of a"));
}

TEST_F(SqliteStoreTest, LeavesAloneWhatItCannotRead) {
  const auto expect_refusal = [&](const std::string& cause) {
    const std::string before = Slurp(file_);
    EXPECT_TRUE(Fails(Open(), Code::kFailedPrecondition, cause));
    EXPECT_TRUE(Slurp(file_) == before) << cause;
    std::filesystem::remove(file_);
  };
  AddNamed(*Must(Open()), "a");
  Must(Must(Database::Open(file_))->Run("PRAGMA user_version = 99"));
  expect_refusal("version 99");
  Must(Must(Database::Open(file_))->Run("CREATE TABLE recipes (name)"));
  expect_refusal("not a proxbundle store");
  folder_.Write("proxbundle.db", std::string(5000, 'x'));
  expect_refusal("not a database");
  folder_.Write("proxbundle.db", "");
  expect_refusal("the file is empty");
  // What copying a young store of release 0.1.0 without its log gives.
  Must(Must(Database::Open(file_))->Run("PRAGMA journal_mode = WAL"));
  expect_refusal("the database is empty");
  folder_.Write("proxbundle.db-wal", "frames");
  expect_refusal("its log is there");
}

TEST_F(SqliteStoreTest, AFullDiskFailsACommitWhole) {
  const auto store = Must(Open());
  const SessionKey key = AddNamed(*store, "a");
  const Transaction change = {.erase = {{Kind::kJournal}},
                              .put = {{Kind::kJournal, 2, "two"}}};
  const absl::Status status = (FullDisk(), store->Commit(key, change));
  EXPECT_TRUE(Fails(status, Code::kResourceExhausted, "disk is full"));
  EXPECT_FALSE(store->health().ok());
  EXPECT_EQ(observer_.failures, 1);
  EXPECT_THAT(Contents(*store, key), ElementsAre("one of a"));
  store->Maintain();
  Must(store->health());
  Must(store->Commit(key, change));
}

TEST_F(SqliteStoreTest, RemovalGivesSpaceBack) {
  const auto grow_and_shrink = [&] {
    const auto store = Must(Open());
    const int64_t owned = store->OwnerBytes("owner");
    const SessionKey large = AddNamed(*store, "large");
    const SessionKey kept = AddNamed(*store, "kept");
    for (int record = 2; record < 22; ++record) {
      Must(store->Commit(large, {.put = {{Kind::kPoints, record,
                                          std::string(1 << 20, 'x')}}}));
      Must(store->Commit(kept, {.put = {{Kind::kJournal, record,
                                         std::string(9000, record)}}}));
    }
    const std::vector<std::string> before = Contents(*store, kept);
    EXPECT_GT(std::filesystem::file_size(file_), 15e6);
    EXPECT_GT(store->GetUsage().bytes, 20 << 20);
    Must(store->Remove(large));
    EXPECT_LT(std::filesystem::file_size(file_) +
                  std::filesystem::file_size(file_ + "-wal"),
              2e6);
    EXPECT_TRUE(Contents(*store, kept) == before);
    EXPECT_EQ(store->OwnerBytes("owner"), owned + store->Describe(kept).bytes);
  };
  grow_and_shrink();
  std::filesystem::remove(file_);
  std::filesystem::copy(PROXBUNDLE_FIXTURE_DIR "/0.1.0/proxbundle.db", file_);
  grow_and_shrink();
}

TEST_F(SqliteStoreTest, ATemporaryStoreWorksWithoutAFolder) {
  const char* before = std::getenv("TMPDIR");
  const std::string usual = before == nullptr ? "/tmp" : before;
  setenv("TMPDIR", folder_.path().c_str(), 1);
  const auto store = Must(OpenSqliteStore({}));
  setenv("TMPDIR", usual.c_str(), 1);
  const SessionKey key = AddNamed(*store, "a");
  for (int record = 0; record < 10; ++record) {
    Must(store->Commit(
        key, {.put = {{Kind::kPoints, record, std::string(1 << 20, 'x')}}}));
  }
  const auto backup = Must(store->BackUp());
  EXPECT_TRUE(std::filesystem::is_empty(folder_.path()));
  std::string copy;
  Must(backup->Send([&](std::string_view bytes) {
    copy += bytes;
    return absl::OkStatus();
  }));
  folder_.Write("proxbundle.db", copy);
  EXPECT_THAT(Contents(*Must(Open()), key), ElementsAre("one of a"));
}

}  // namespace proxbundle::server
