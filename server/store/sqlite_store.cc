#include "server/store/sqlite_store.h"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "base/status_macros.h"
#include "server/store/data_folder.h"
#include "server/store/database.h"
#include "server/store/ledger.h"
#include "server/store/readers.h"
#include "server/store/store_file.h"
#include "server/store/writer.h"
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

absl::Status ScanRange(Database& reader, SessionKey session, const Range& range,
                       const Store::Visitor& visit) {
  const auto kind = static_cast<int64_t>(range.kind);
  return reader.Run(
      "SELECT key, checksum, data FROM records"
      " WHERE session = ? AND kind = ? AND key BETWEEN ? AND ? ORDER BY key",
      {session, kind, range.first, range.last}, [&](const Database::Row& row) {
        const int64_t key = row.Integer(0);
        const std::string_view data = row.Bytes(2);
        if (row.Integer(1) != RecordChecksum(session, range.kind, key, data)) {
          return Damaged("record ", kind, "/", key, " fails its checksum");
        }
        return visit(range.kind, key, data);
      });
}

absl::StatusOr<int64_t> RangeBytes(Database& database, SessionKey session,
                                   const Range& range) {
  return database.Integer(
      "SELECT sum(length(data)) FROM records"
      " WHERE session = ? AND kind = ? AND key BETWEEN ? AND ?",
      {session, static_cast<int64_t>(range.kind), range.first, range.last});
}

// Returns the size of the record that it replaced.
absl::StatusOr<int64_t> PutRecord(Database& database, SessionKey session,
                                  const Record& record, int64_t checksum) {
  const auto kind = static_cast<int64_t>(record.kind);
  const std::initializer_list<Database::Parameter> row = {
      session, kind, record.key, checksum, Database::Blob{record.data}};
  RETURN_IF_ERROR(database.Run(
      "INSERT INTO records VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
      row));
  if (database.ChangedRows() > 0) return 0;
  ASSIGN_OR_RETURN(
      const int64_t replaced,
      RangeBytes(database, session, {record.kind, record.key, record.key}));
  RETURN_IF_ERROR(
      database.Run("UPDATE records SET checksum = ?4, data = ?5"
                   " WHERE session = ?1 AND kind = ?2 AND key = ?3",
                   row));
  return replaced;
}

// Returns how much the session grew.
absl::StatusOr<int64_t> WriteRecords(Database& database, SessionKey session,
                                     const Transaction& transaction,
                                     const std::vector<int64_t>& checksums) {
  int64_t growth = 0;
  for (const Range& range : transaction.erase) {
    ASSIGN_OR_RETURN(const int64_t erased,
                     RangeBytes(database, session, range));
    growth -= erased;
    RETURN_IF_ERROR(database.Run(
        "DELETE FROM records"
        " WHERE session = ? AND kind = ? AND key BETWEEN ? AND ?",
        {session, static_cast<int64_t>(range.kind), range.first, range.last}));
  }
  auto checksum = checksums.begin();
  for (const Record& record : transaction.put) {
    ASSIGN_OR_RETURN(const int64_t replaced,
                     PutRecord(database, session, record, *checksum++));
    growth += std::ssize(record.data) - replaced;
  }
  return growth;
}

// Deletes a few megabytes of the session's records, and returns whether there
// were any. The latest history goes first: it lies near the file's end, which
// then needs no moving.
absl::StatusOr<bool> DeleteSomeRecords(Database& database, SessionKey session) {
  constexpr int64_t kBytesAtOnce = 4 << 20;
  std::vector<int64_t> chosen;
  int64_t bytes = 0;
  RETURN_IF_ERROR(
      database.Run("SELECT rowid, length(data) FROM records WHERE session = ?"
                   " ORDER BY kind DESC, key DESC LIMIT 64",
                   {session}, [&](const Database::Row& row) {
                     if (bytes < kBytesAtOnce) chosen.push_back(row.Integer(0));
                     bytes += row.Integer(1);
                     return absl::OkStatus();
                   }));
  for (const int64_t record : chosen) {
    RETURN_IF_ERROR(
        database.Run("DELETE FROM records WHERE rowid = ?", {record}));
  }
  return !chosen.empty();
}

void Touch(SessionRow& row) {
  row.change_milliseconds =
      std::max(UnixMilliseconds(), row.change_milliseconds + 1);
}

class SqliteStore final : public Store {
 public:
  explicit SqliteStore(std::unique_ptr<DataFolder> folder)
      : folder_(std::move(folder)) {}
  ~SqliteStore() override { Close(); }

  absl::Status Open(const ServerOptions& options) {
    Spool::RemoveStale(folder_->path());
    ASSIGN_OR_RETURN(std::unique_ptr<Reserve> reserve,
                     Reserve::Open(folder_->path()));
    // Opening may have to write, and the disk may be full.
    reserve->Release();
    ASSIGN_OR_RETURN(std::unique_ptr<Database> database,
                     OpenStoreFile(*folder_, options.sync_on_commit));
    RETURN_IF_ERROR(ReadRows(*database));
    RETURN_IF_ERROR(readers_.Open(StorePath(*folder_)));
    writer_.emplace(std::move(database),
                    folder_->temporary() ? "" : StorePath(*folder_) + "-wal",
                    std::move(reserve), ObserverOrNone(options.observer));
    folder_->Unlink();
    for (const SessionRow& row : ledger_.All()) {
      if (row.id.empty()) Purge(row.key);
    }
    if (!folder_->temporary()) {
      spdlog::info("sessions in the store in {}: {}", folder_->path(),
                   ledger_.All().size());
    }
    return absl::OkStatus();
  }

  absl::StatusOr<std::vector<SessionRow>> List() override {
    std::vector<SessionRow> rows = ledger_.All();
    std::erase_if(rows, [](const SessionRow& row) { return row.id.empty(); });
    return rows;
  }

  SessionRow Describe(SessionKey session) const override {
    return ledger_.Get(session);
  }

  int64_t OwnerBytes(const std::string& owner) const override {
    return ledger_.OwnerBytes(owner);
  }

  absl::StatusOr<SessionKey> Add(const std::string& owner) override {
    SessionRow row = {.owner = owner};
    const auto insert = [&](Database& database) -> absl::Status {
      RETURN_IF_ERROR(database.Run(
          "INSERT INTO sessions (owner, bytes) VALUES (?, 0)", {owner}));
      ASSIGN_OR_RETURN(row.key, database.Integer("SELECT last_insert_rowid()"));
      return absl::OkStatus();
    };
    RETURN_IF_ERROR(writer_->Grow(0, {insert, [&] { ledger_.Put(row); }}));
    return row.key;
  }

  absl::Status Publish(SessionKey session, const std::string& id,
                       bool running) override {
    SessionRow row;
    const auto name = [&](Database& database) {
      row = ledger_.Get(session);
      row.id = id;
      row.running = running;
      Touch(row);
      return database.Run(
          "UPDATE sessions SET id = ?, running = ?, changed = ? WHERE key = ?",
          {id, int64_t{running}, row.change_milliseconds, session});
    };
    return writer_->Grow(0, {name, [&] { ledger_.Put(row); }});
  }

  absl::Status Remove(SessionKey session) override {
    RETURN_IF_ERROR(writer_->Shrink({[&](Database& database) {
      return database.Run("UPDATE sessions SET id = NULL WHERE key = ?",
                          {session});
    }}));
    Purge(session);
    return absl::OkStatus();
  }

  absl::Status Commit(SessionKey session,
                      const Transaction& transaction) override {
    std::vector<int64_t> checksums;
    checksums.reserve(transaction.put.size());
    int64_t bytes = 0;
    for (const auto& [kind, key, data] : transaction.put) {
      checksums.push_back(RecordChecksum(session, kind, key, data));
      bytes += data.size();
    }
    SessionRow row;
    const auto write = [&](Database& database) -> absl::Status {
      row = ledger_.Get(session);
      ASSIGN_OR_RETURN(const int64_t growth,
                       WriteRecords(database, session, transaction, checksums));
      row.bytes += growth;
      row.running = transaction.running.value_or(row.running);
      if (transaction.running || transaction.touch) Touch(row);
      return database.Run(
          "UPDATE sessions SET running = ?, changed = ?, bytes = ? WHERE key = "
          "?",
          {int64_t{row.running}, row.change_milliseconds, row.bytes, session});
    };
    return writer_->Grow(bytes, {write, [&] { ledger_.Put(row); }});
  }

  absl::Status SaveClocks(
      const std::vector<std::pair<SessionKey, double>>& seconds) override {
    std::vector<SessionRow> rows;
    const auto write = [&](Database& database) {
      for (const auto& [session, clock] : seconds) {
        SessionRow row = ledger_.Get(session);
        if (row.key == 0 || clock <= row.clock_seconds) continue;
        row.clock_seconds = clock;
        rows.push_back(std::move(row));
        RETURN_IF_ERROR(database.Run(
            "UPDATE sessions SET clock = ? WHERE key = ?", {clock, session}));
      }
      return absl::OkStatus();
    };
    return writer_->Grow(0, {write, [&] {
                               for (const SessionRow& row : rows)
                                 ledger_.Put(row);
                             }});
  }

  absl::Status Scan(SessionKey session, const std::vector<Range>& ranges,
                    const Visitor& visit) override {
    return readers_.Read([&](Database& reader) {
      return reader.Transact([&] {
        for (const Range& range : ranges) {
          RETURN_IF_ERROR(ScanRange(reader, session, range, visit));
        }
        return absl::OkStatus();
      });
    });
  }

  absl::StatusOr<std::unique_ptr<Spool>> NewSpool() override {
    ASSIGN_OR_RETURN(std::unique_ptr<Spool> spool,
                     Spool::Create(folder_->path()));
    spool->Unlink();
    return spool;
  }

  absl::StatusOr<std::unique_ptr<Spool>> BackUp() override {
    ASSIGN_OR_RETURN(std::unique_ptr<Spool> spool,
                     Spool::Create(folder_->path()));
    // Unlike a copy of the pages, this leaves deleted sessions' data behind.
    RETURN_IF_ERROR(readers_.Read([&](Database& reader) -> absl::Status {
      // The copy of a store of release 0.1.0 can then shrink.
      ASSIGN_OR_RETURN(const int64_t mode,
                       reader.Integer("PRAGMA auto_vacuum"));
      if (mode == 0)
        RETURN_IF_ERROR(reader.RunScript("PRAGMA auto_vacuum = INCREMENTAL"));
      return reader.Run("VACUUM INTO ?", {spool->path()});
    }));
    spool->Unlink();
    return spool;
  }

  absl::Status health() const override { return writer_->health(); }
  bool NeedsCheckpoint() const override { return writer_->NeedsCheckpoint(); }
  void Checkpoint() override { writer_->Checkpoint(); }
  void Maintain() override { writer_->Maintain(); }

  StoreUsage GetUsage() const override {
    StoreUsage usage = {.free_bytes = writer_->DiskFreeBytes()};
    readers_
        .Read([&](Database& reader) {
          return reader.Run(
              "SELECT page_count * page_size, freelist_count * page_size"
              " FROM pragma_page_count, pragma_freelist_count, "
              "pragma_page_size",
              {}, [&](const Database::Row& row) {
                usage.bytes = row.Integer(0);
                usage.free_bytes += row.Integer(1);
                return absl::OkStatus();
              });
        })
        .IgnoreError();
    return usage;
  }

  // The writer goes last, since it folds the log into the database.
  void Close() override {
    readers_.Close();
    if (writer_) writer_->Close();
  }

 private:
  absl::Status ReadRows(Database& database) {
    std::vector<SessionKey> unmeasured;
    RETURN_IF_ERROR(database.Run(
        "SELECT key, id, owner, running, changed, clock, bytes, bytes IS NULL "
        "FROM sessions",
        {}, [&](const Database::Row& row) {
          ledger_.Put({row.Integer(0), std::string(row.Bytes(1)),
                       std::string(row.Bytes(2)), row.Integer(3) != 0,
                       row.Integer(4), row.Real(5), row.Integer(6)});
          if (row.Integer(7) != 0) unmeasured.push_back(row.Integer(0));
          return absl::OkStatus();
        }));
    // Not in the migration, where one damaged session would keep all from
    // opening.
    database
        .Transact([&] {
          for (const SessionKey session : unmeasured) {
            SessionRow row = ledger_.Get(session);
            row.bytes = database
                            .Integer(
                                "SELECT sum(length(data)) FROM records WHERE "
                                "session = ?",
                                {session})
                            .value_or(0);
            ledger_.Put(row);
            database
                .Run("UPDATE sessions SET bytes = ? WHERE key = ?",
                     {row.bytes, session})
                .IgnoreError();
          }
          return absl::OkStatus();
        })
        .IgnoreError();
    return absl::OkStatus();
  }

  // Frees a hidden session in short transactions, so others go on between them.
  // The next start frees whatever this cannot.
  void Purge(SessionKey session) {
    const int64_t bytes = ledger_.Get(session).bytes;
    bool more = true;
    const auto delete_some = [&](Database& database) -> absl::Status {
      ASSIGN_OR_RETURN(more, DeleteSomeRecords(database, session));
      if (more) return absl::OkStatus();
      return database.Run("DELETE FROM sessions WHERE key = ?", {session});
    };
    // Between two writes, so that SaveClocks cannot put the row back.
    const auto forget = [&] { ledger_.Erase(session); };
    // Vacuuming as it goes keeps short the list of free pages, which SQLite
    // searches for each page that it moves.
    while (more && writer_->Shrink({delete_some, forget}).ok()) {
      writer_->Vacuum();
    }
    writer_->SettleRemoval(bytes);
  }

  const std::unique_ptr<DataFolder> folder_;
  Ledger ledger_;
  std::optional<Writer> writer_;
  mutable Readers readers_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> OpenSqliteStore(
    const ServerOptions& options) {
  ASSIGN_OR_RETURN(std::unique_ptr<DataFolder> folder,
                   DataFolder::Lock(options.data_dir));
  const std::string path = StorePath(*folder);
  auto store = std::make_unique<SqliteStore>(std::move(folder));
  if (const absl::Status status = store->Open(options); !status.ok()) {
    return absl::FailedPreconditionError(
        absl::StrCat("cannot open ", path, ": ", status.message()));
  }
  return store;
}

}  // namespace proxbundle::server
