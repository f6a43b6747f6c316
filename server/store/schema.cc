#include "server/store/schema.h"

#include "base/status_macros.h"
#include "server/util/status.h"

namespace proxbundle::server {

const std::vector<const char*>& Migrations() {
  static const auto* const migrations = new std::vector<const char*>{R"sql(
    CREATE TABLE sessions (
      key INTEGER PRIMARY KEY AUTOINCREMENT,
      id TEXT UNIQUE,  -- NULL while the session is being added or removed.
      owner TEXT NOT NULL DEFAULT '',
      running INTEGER NOT NULL DEFAULT 0);
    CREATE TABLE records (
      session INTEGER NOT NULL,
      kind INTEGER NOT NULL,
      key INTEGER NOT NULL,
      checksum INTEGER NOT NULL,
      data BLOB NOT NULL,
      UNIQUE (session, kind, key));
  )sql",
                                                                     R"sql(
    -- Milliseconds since 1970. Release 0.1.0 did not note when a session
    -- stopped, so its age counts from now.
    ALTER TABLE sessions ADD COLUMN changed INTEGER NOT NULL DEFAULT 0;
    UPDATE sessions SET changed = 1000 * strftime('%s', 'now');
    ALTER TABLE sessions ADD COLUMN clock REAL NOT NULL DEFAULT 0;
    ALTER TABLE sessions ADD COLUMN bytes INTEGER;  -- NULL until measured.
  )sql"};
  return *migrations;
}

absl::Status Migrate(Database& database,
                     const std::vector<const char*>& migrations) {
  constexpr int64_t kApplicationId = 0x50584244;  // "PXBD"
  const auto newest = static_cast<int64_t>(migrations.size());
  ASSIGN_OR_RETURN(const int64_t application,
                   database.Integer("PRAGMA application_id"));
  ASSIGN_OR_RETURN(const int64_t version,
                   database.Integer("PRAGMA user_version"));
  ASSIGN_OR_RETURN(const int64_t tables,
                   database.Integer("SELECT count(*) FROM sqlite_schema"));
  const bool empty = application == 0 && version == 0 && tables == 0;
  if (!empty && (application != kApplicationId || version < 1)) {
    return absl::FailedPreconditionError("it is not a proxbundle store");
  }
  if (version > newest) {
    return absl::FailedPreconditionError(absl::StrCat(
        "its schema has version ", version, " and this release reads up to ",
        newest, "; use a newer proxbundle"));
  }
  RETURN_IF_ERROR(database.Run("PRAGMA journal_mode = WAL"));
  if (version == newest) return absl::OkStatus();
  return database.Transact([&] {
    for (int64_t step = version; step < newest; ++step) {
      RETURN_IF_ERROR(database.RunScript(migrations[step]));
    }
    return database.RunScript(
        absl::StrCat("PRAGMA application_id = ", kApplicationId,
                     "; PRAGMA user_version = ", newest));
  });
}

}  // namespace proxbundle::server
