#include "server/store/database.h"

#include <sqlite3.h>

#include <cerrno>

#include "absl/cleanup/cleanup.h"
#include "base/status_macros.h"
#include "server/store/spool.h"
#include "server/util/status.h"

namespace proxbundle::server {
namespace {

int BindParameter(sqlite3_stmt* statement, int index,
                  const Database::Parameter& parameter) {
  if (const auto* integer = std::get_if<int64_t>(&parameter)) {
    return sqlite3_bind_int64(statement, index, *integer);
  }
  if (const auto* real = std::get_if<double>(&parameter)) {
    return sqlite3_bind_double(statement, index, *real);
  }
  // A null pointer would bind NULL.
  const auto start = [](std::string_view s) {
    return s.empty() ? "" : s.data();
  };
  if (const auto* text = std::get_if<std::string_view>(&parameter)) {
    return sqlite3_bind_text64(statement, index, start(*text), text->size(),
                               SQLITE_STATIC, SQLITE_UTF8);
  }
  const std::string_view bytes = std::get<Database::Blob>(parameter).bytes;
  return sqlite3_bind_blob64(statement, index, start(bytes), bytes.size(),
                             SQLITE_STATIC);
}

}  // namespace

int64_t Database::Row::Integer(int column) const {
  return sqlite3_column_int64(statement_, column);
}

double Database::Row::Real(int column) const {
  return sqlite3_column_double(statement_, column);
}

std::string_view Database::Row::Bytes(int column) const {
  const void* data = sqlite3_column_blob(statement_, column);
  if (data == nullptr) return "";
  return {static_cast<const char*>(data),
          static_cast<size_t>(sqlite3_column_bytes(statement_, column))};
}

absl::StatusOr<std::unique_ptr<Database>> Database::Open(
    const std::string& path, Access access) {
  const int flags = access == Access::kRead ? SQLITE_OPEN_READONLY
                    : access == Access::kWrite
                        ? SQLITE_OPEN_READWRITE
                        : SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE;
  std::unique_ptr<Database> database(new Database);
  // SQLite's "unix-excl" keeps other processes out, and the log's index on the
  // heap instead of in a mapped file (sqlite.org/vfs.html).
  RETURN_IF_ERROR(database->ToStatus(
      sqlite3_open_v2(path.c_str(), &database->handle_,
                      flags | SQLITE_OPEN_NOMUTEX, "unix-excl")));
  // Only a checkpoint could make the writer wait, and that can be put off.
  sqlite3_busy_timeout(database->handle_, access == Access::kRead ? 5000 : 50);
  return database;
}

Database::~Database() {
  for (const auto& [sql, statement] : statements_) sqlite3_finalize(statement);
  sqlite3_close(handle_);
}

absl::Status Database::Run(const char* sql,
                           std::initializer_list<Parameter> parameters,
                           const RowVisitor& visit) {
  sqlite3_stmt*& statement = statements_[sql];
  if (statement == nullptr) {
    RETURN_IF_ERROR(ToStatus(sqlite3_prepare_v3(
        handle_, sql, -1, SQLITE_PREPARE_PERSISTENT, &statement, nullptr)));
  }
  const absl::Cleanup reset = [&] { sqlite3_reset(statement); };
  int index = 0;
  for (const Parameter& parameter : parameters) {
    RETURN_IF_ERROR(ToStatus(BindParameter(statement, ++index, parameter)));
  }
  errno = 0;
  int code = SQLITE_OK;
  while ((code = sqlite3_step(statement)) == SQLITE_ROW) {
    if (visit) RETURN_IF_ERROR(visit(Row(statement)));
  }
  return ToStatus(code);
}

absl::StatusOr<int64_t> Database::Integer(
    const char* sql, std::initializer_list<Parameter> parameters) {
  int64_t value = 0;
  RETURN_IF_ERROR(Run(sql, parameters, [&](const Row& row) {
    value = row.Integer(0);
    return absl::OkStatus();
  }));
  return value;
}

int Database::ChangedRows() const { return sqlite3_changes(handle_); }

absl::Status Database::RunScript(const std::string& sql) {
  errno = 0;
  return ToStatus(
      sqlite3_exec(handle_, sql.c_str(), nullptr, nullptr, nullptr));
}

absl::Status Database::Transact(const std::function<absl::Status()>& body) {
  RETURN_IF_ERROR(Run("BEGIN"));
  // SQLite rolls back by itself after some errors, and not after others.
  const absl::Cleanup roll_back = [this] {
    if (sqlite3_get_autocommit(handle_) == 0) Run("ROLLBACK").IgnoreError();
  };
  RETURN_IF_ERROR(body());
  return Run("COMMIT");
}

void Database::CountLogPages(std::atomic<int>& pages) {
  sqlite3_wal_hook(
      handle_,
      [](void* count, sqlite3*, const char*, int log_pages) {
        *static_cast<std::atomic<int>*>(count) = log_pages;
        return SQLITE_OK;
      },
      &pages);
}

int64_t Database::LogFileBytes() {
  sqlite3_file* log = nullptr;
  sqlite3_int64 bytes = 0;
  sqlite3_file_control(handle_, "main", SQLITE_FCNTL_JOURNAL_POINTER, &log);
  if (log != nullptr && log->pMethods != nullptr)
    log->pMethods->xFileSize(log, &bytes);
  return bytes;
}

void Database::Interrupt() { sqlite3_interrupt(handle_); }

absl::Status Database::ToStatus(int code) const {
  if (code == SQLITE_OK || code == SQLITE_DONE) return absl::OkStatus();
  // SQLite reports a quota or a file size limit as a plain I/O error.
  if (code == SQLITE_FULL ||
      (code == SQLITE_IOERR &&
       (IsOutOfSpace(errno) || IsOutOfSpace(sqlite3_system_errno(handle_))))) {
    return DiskFull();
  }
  const char* cause = sqlite3_errmsg(handle_);
  switch (code) {
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
      return Damaged("the store is damaged: ", cause);
    case SQLITE_INTERRUPT:
      return ShuttingDown();
    case SQLITE_NOMEM:
    case SQLITE_TOOBIG:
      return Exhausted("the store failed: ", cause);
    default:
      return absl::InternalError(absl::StrCat("the store failed: ", cause));
  }
}

}  // namespace proxbundle::server
