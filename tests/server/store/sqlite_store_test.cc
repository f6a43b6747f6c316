#include "server/store/sqlite_store.h"

#include "server/store/database.h"
#include "tests/server/harness.h"

namespace proxbundle::server {

class SqliteStoreTest : public testing::Test {
 protected:
  absl::StatusOr<std::unique_ptr<Store>> Open(bool sync = false) {
    return OpenSqliteStore(folder_.path(), sync, observer_);
  }

  static SessionKey AddNamed(Store& store, const std::string& id) {
    const SessionKey key = Must(store.Add());
    Must(store.Commit(key, {.put = {{Kind::kJournal, 1, "one of " + id}}}));
    Must(store.Publish({key, id, "owner", true}));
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
}

TEST_F(SqliteStoreTest, LeavesNothingOfRemovedOrUnpublishedSessions) {
  auto store = Must(Open());
  const SessionKey removed = AddNamed(*store, "a");
  for (int key = 2; key < 200; ++key) {
    Must(store->Commit(removed, {.put = {{Kind::kJournal, key, "x"}}}));
  }
  Must(store->Remove(removed));
  EXPECT_THAT(Contents(*store, removed), IsEmpty());
  const SessionKey hidden = Must(store->Add());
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
}

TEST_F(SqliteStoreTest, AFullDiskFailsACommitWhole) {
  const auto store = Must(Open());
  const SessionKey key = AddNamed(*store, "a");
  const Transaction change = {.erase = {{Kind::kJournal}},
                              .put = {{Kind::kJournal, 2, "two"}}};
  const absl::Status status = (FullDisk(), store->Commit(key, change));
  EXPECT_TRUE(Fails(status, Code::kResourceExhausted, "disk is full"));
  EXPECT_TRUE(store->failing());
  EXPECT_EQ(observer_.failures, 1);
  EXPECT_THAT(Contents(*store, key), ElementsAre("one of a"));
  Must(store->Commit(key, change));
  EXPECT_FALSE(store->failing());
}

TEST_F(SqliteStoreTest, CopiesItsLogIntoTheDatabaseWhileOpen) {
  const auto store = Must(Open());
  const SessionKey key = AddNamed(*store, "a");
  for (int record = 0; record < 20; ++record) {
    Must(store->Commit(
        key, {.put = {{Kind::kPoints, record, std::string(1 << 20, 'x')}}}));
  }
  EXPECT_TRUE(
      Eventually([&] { return std::filesystem::file_size(file_) > 15e6; }));
}

TEST_F(SqliteStoreTest, ATemporaryStoreLeavesNoFolder) {
  auto store = Must(OpenSqliteStore("", false, observer_));
  const auto folder =
      std::filesystem::path(Must(store->NewSpool())->path()).parent_path();
  EXPECT_TRUE(std::filesystem::exists(folder));
  store.reset();
  EXPECT_FALSE(std::filesystem::exists(folder));
}

}  // namespace proxbundle::server
