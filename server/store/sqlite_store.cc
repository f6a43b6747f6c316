#include "server/store/sqlite_store.h"

#include <atomic>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>
#include <vector>

#include "base/status_macros.h"
#include "server/store/checkpointer.h"
#include "server/store/data_folder.h"
#include "server/store/database.h"
#include "server/store/schema.h"
#include "server/util/clock.h"
#include "server/util/hash.h"
#include "server/util/status.h"
#include "spdlog/spdlog.h"

namespace proxbundle::server {
namespace {

// It covers the record's place too, so a damaged index cannot pass one record
// off as another.
int64_t RecordChecksum(SessionKey session, Kind kind, int64_t key,
                       std::string_view data) {
  const uint64_t place = (static_cast<uint64_t>(session) << 48) ^
                         (static_cast<uint64_t>(key) << 4) ^
                         static_cast<uint64_t>(kind);
  return static_cast<int64_t>(Checksum(data, place));
}

class SqliteStore final : public Store {
 public:
  SqliteStore(std::unique_ptr<DataFolder> folder, bool sync_on_commit,
              Observer& observer)
      : folder_(std::move(folder)),
        // In WAL mode NORMAL survives kill -9. Power loss may undo its last
        // commits, but cannot damage the file.
        synchronous_(folder_->temporary() ? "OFF"
                     : sync_on_commit     ? "FULL"
                                          : "NORMAL"),
        observer_(observer) {}

  std::string path() const { return folder_->path() + "/proxbundle.db"; }

  absl::Status Open() {
    ASSIGN_OR_RETURN(writer_, Connect());
    RETURN_IF_ERROR(Migrate(*writer_));
    // Debian turns secure_delete on, which writes every freed page again.
    RETURN_IF_ERROR(writer_->RunScript(
        "PRAGMA secure_delete = FAST; PRAGMA journal_size_limit = 134217728"));
    ASSIGN_OR_RETURN(std::unique_ptr<Database> second, Connect());
    // A connection finds the log when it first reads.
    RETURN_IF_ERROR(second->Run("PRAGMA user_version"));
    checkpointer_.emplace(*writer_, writer_mutex_, std::move(second));

    Spool::RemoveStale(folder_->path());
    std::vector<SessionKey> hidden;
    RETURN_IF_ERROR(writer_->Run("SELECT key FROM sessions WHERE id IS NULL",
                                 {}, [&](const Database::Row& row) {
                                   hidden.push_back(row.Integer(0));
                                   return absl::OkStatus();
                                 }));
    for (const SessionKey session : hidden) Purge(session).IgnoreError();
    return absl::OkStatus();
  }

  absl::StatusOr<std::vector<SessionRow>> List() override {
    std::vector<SessionRow> rows;
    RETURN_IF_ERROR(Read([&](Database& reader) {
      return reader.Run(
          "SELECT key, id, owner, running FROM sessions WHERE id IS NOT NULL",
          {}, [&](const Database::Row& row) {
            rows.push_back({row.Integer(0), std::string(row.Bytes(1)),
                            std::string(row.Bytes(2)), row.Integer(3) != 0});
            return absl::OkStatus();
          });
    }));
    return rows;
  }

  absl::StatusOr<SessionKey> Add() override {
    SessionKey key = 0;
    RETURN_IF_ERROR(Write([&]() -> absl::Status {
      RETURN_IF_ERROR(writer_->Run("INSERT INTO sessions DEFAULT VALUES"));
      ASSIGN_OR_RETURN(key, writer_->Integer("SELECT last_insert_rowid()"));
      return absl::OkStatus();
    }));
    return key;
  }

  absl::Status Publish(const SessionRow& row) override {
    return Write([&] {
      return writer_->Run(
          "UPDATE sessions SET id = ?, owner = ?, running = ? WHERE key = ?",
          {row.id, row.owner, int64_t{row.running}, row.key});
    });
  }

  absl::Status Remove(SessionKey session) override {
    RETURN_IF_ERROR(Write([&] {
      return writer_->Run("UPDATE sessions SET id = NULL WHERE key = ?",
                          {session});
    }));
    // The session is gone. The next start frees whatever this cannot.
    Purge(session).IgnoreError();
    return absl::OkStatus();
  }

  absl::Status Commit(SessionKey session,
                      const Transaction& transaction) override {
    std::vector<int64_t> checksums;
    checksums.reserve(transaction.put.size());
    for (const auto& [kind, key, data] : transaction.put) {
      checksums.push_back(RecordChecksum(session, kind, key, data));
    }
    return Write([&] {
      for (const auto& [kind, first, last] : transaction.erase) {
        RETURN_IF_ERROR(writer_->Run(
            "DELETE FROM records"
            " WHERE session = ? AND kind = ? AND key BETWEEN ? AND ?",
            {session, static_cast<int64_t>(kind), first, last}));
      }
      auto checksum = checksums.begin();
      for (const auto& [kind, key, data] : transaction.put) {
        RETURN_IF_ERROR(writer_->Run(
            "INSERT INTO records VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE"
            " SET checksum = excluded.checksum, data = excluded.data",
            {session, static_cast<int64_t>(kind), key, *checksum++,
             Database::Blob{data}}));
      }
      if (!transaction.running) return absl::OkStatus();
      return writer_->Run("UPDATE sessions SET running = ? WHERE key = ?",
                          {int64_t{*transaction.running}, session});
    });
  }

  absl::Status Scan(SessionKey session, const std::vector<Range>& ranges,
                    const Visitor& visit) override {
    return Read([&](Database& reader) {
      return reader.Transact([&] {
        for (const Range& range : ranges) {
          RETURN_IF_ERROR(ScanRange(reader, session, range, visit));
        }
        return absl::OkStatus();
      });
    });
  }

  absl::StatusOr<std::unique_ptr<Spool>> NewSpool() override {
    return Spool::Create(folder_->path());
  }

  absl::StatusOr<std::unique_ptr<Spool>> BackUp() override {
    ASSIGN_OR_RETURN(std::unique_ptr<Spool> spool, NewSpool());
    // Unlike a copy of the pages, this leaves deleted sessions' data behind.
    RETURN_IF_ERROR(Read([&](Database& reader) {
      return reader.Run("VACUUM INTO ?", {spool->path()});
    }));
    return spool;
  }

  bool failing() const override { return failing_; }

 private:
  static absl::Status ScanRange(Database& reader, SessionKey session,
                                const Range& range, const Visitor& visit) {
    const auto kind = static_cast<int64_t>(range.kind);
    return reader.Run(
        "SELECT key, checksum, data FROM records"
        " WHERE session = ? AND kind = ? AND key BETWEEN ? AND ? ORDER BY key",
        {session, kind, range.first, range.last},
        [&](const Database::Row& row) {
          const int64_t key = row.Integer(0);
          const std::string_view data = row.Bytes(2);
          if (row.Integer(1) !=
              RecordChecksum(session, range.kind, key, data)) {
            return Damaged("record ", kind, "/", key, " fails its checksum");
          }
          return visit(range.kind, key, data);
        });
  }

  absl::StatusOr<std::unique_ptr<Database>> Connect() const {
    ASSIGN_OR_RETURN(std::unique_ptr<Database> database,
                     Database::Open(path()));
    RETURN_IF_ERROR(
        database->RunScript("PRAGMA synchronous = " + synchronous_));
    return database;
  }

  absl::Status Write(const std::function<absl::Status()>& body) {
    const Time start = Clock::now();
    std::unique_lock lock(writer_mutex_);
    absl::Status status = writer_->Transact(body);
    const bool was_failing = failing_.exchange(!status.ok());
    lock.unlock();
    if (status.ok()) {
      observer_.OnStoreWrite(ToSeconds(Clock::now() - start));
    } else {
      observer_.OnStoreFailure();
      if (!was_failing) spdlog::error("{}", std::string{status.message()});
    }
    return status;
  }

  absl::Status Read(const std::function<absl::Status(Database&)>& body) {
    constexpr size_t kMaxIdleReaders = 8;
    std::unique_ptr<Database> reader;
    if (const std::lock_guard lock(readers_mutex_); !readers_.empty()) {
      reader = std::move(readers_.back());
      readers_.pop_back();
    }
    if (reader == nullptr) {
      ASSIGN_OR_RETURN(reader, Connect());
    }
    absl::Status status = body(*reader);
    const std::lock_guard lock(readers_mutex_);
    if (readers_.size() < kMaxIdleReaders)
      readers_.push_back(std::move(reader));
    return status;
  }

  // Frees a hidden session in short transactions, so others go on between them.
  absl::Status Purge(SessionKey session) {
    constexpr int64_t kRecordsAtOnce = 64;
    for (int64_t freed = kRecordsAtOnce; freed == kRecordsAtOnce;) {
      RETURN_IF_ERROR(Write([&]() -> absl::Status {
        RETURN_IF_ERROR(writer_->Run(
            "DELETE FROM records WHERE rowid IN"
            " (SELECT rowid FROM records WHERE session = ? LIMIT ?)",
            {session, kRecordsAtOnce}));
        ASSIGN_OR_RETURN(freed, writer_->Integer("SELECT changes()"));
        if (freed == kRecordsAtOnce) return absl::OkStatus();
        return writer_->Run("DELETE FROM sessions WHERE key = ?", {session});
      }));
      std::this_thread::yield();
    }
    return absl::OkStatus();
  }

  const std::unique_ptr<DataFolder> folder_;
  const std::string synchronous_;
  Observer& observer_;
  std::atomic<bool> failing_ = false;

  std::mutex writer_mutex_;
  std::unique_ptr<Database> writer_;
  std::optional<Checkpointer> checkpointer_;

  std::mutex readers_mutex_;
  std::vector<std::unique_ptr<Database>> readers_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> OpenSqliteStore(
    const std::string& directory, bool sync_on_commit, Observer& observer) {
  ASSIGN_OR_RETURN(std::unique_ptr<DataFolder> folder,
                   DataFolder::Lock(directory));
  auto store = std::make_unique<SqliteStore>(std::move(folder), sync_on_commit,
                                             observer);
  if (const absl::Status status = store->Open(); !status.ok()) {
    return absl::FailedPreconditionError(
        absl::StrCat("cannot open ", store->path(), ": ", status.message()));
  }
  return store;
}

}  // namespace proxbundle::server
