#include "server/store/store_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <filesystem>
#include <system_error>

#include "base/status_macros.h"
#include "server/store/schema.h"
#include "server/util/status.h"
#include "spdlog/spdlog.h"

namespace proxbundle::server {
namespace {

absl::Status NotAStore(const char* cause) {
  return absl::FailedPreconditionError(absl::StrCat(
      cause, "; restore a backup, or use an empty folder for a new store"));
}

// The file gets its name only when it is whole, so that a crash leaves no empty
// one.
absl::Status CreateStoreFile(const DataFolder& folder) {
  const std::string draft = StorePath(folder) + ".new";
  std::error_code error;
  for (const char* suffix : {"", "-journal", "-wal"})
    std::filesystem::remove(draft + suffix, error);
  ASSIGN_OR_RETURN(std::unique_ptr<Database> database, Database::Open(draft));
  if (folder.temporary())
    RETURN_IF_ERROR(database->RunScript("PRAGMA synchronous = OFF"));
  RETURN_IF_ERROR(database->RunScript(
      "PRAGMA page_size = 4096; PRAGMA auto_vacuum = INCREMENTAL"));
  RETURN_IF_ERROR(Migrate(*database));
  RETURN_IF_ERROR(database->Run("PRAGMA wal_checkpoint(TRUNCATE)"));
  database.reset();
  std::filesystem::rename(draft, StorePath(folder), error);
  if (error) return absl::FailedPreconditionError(error.message());
  if (folder.temporary()) return absl::OkStatus();
  // The folder may be new too.
  for (const std::string& path : {folder.path(), folder.path() + "/.."}) {
    const int directory = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (directory < 0) continue;
    fsync(directory);
    close(directory);
  }
  spdlog::warn("found no store in {}, so a new, empty store was created",
               folder.path());
  return absl::OkStatus();
}

}  // namespace

std::string StorePath(const DataFolder& folder) {
  return folder.path() + "/proxbundle.db";
}

absl::StatusOr<std::unique_ptr<Database>> OpenStoreFile(
    const DataFolder& folder, bool sync_on_commit) {
  namespace fs = std::filesystem;
  const std::string path = StorePath(folder);
  std::error_code error;
  if (fs::symlink_status(path, error).type() == fs::file_type::not_found) {
    if (fs::exists(path + "-wal", error))
      return NotAStore("it is missing, but its log is there");
    RETURN_IF_ERROR(CreateStoreFile(folder));
  } else if (fs::file_size(path, error) <= 1) {
    // SQLite would take it for a new database, and delete its log.
    return NotAStore("the file is empty");
  }
  ASSIGN_OR_RETURN(std::unique_ptr<Database> database,
                   Database::Open(path, Database::Access::kWrite));
  ASSIGN_OR_RETURN(const int64_t tables,
                   database->Integer("SELECT count(*) FROM sqlite_schema"));
  if (tables == 0) return NotAStore("the database is empty");
  // In WAL mode NORMAL survives kill -9. Power loss may undo its last commits,
  // but cannot damage the file. Debian turns secure_delete on, which writes
  // every freed page again.
  RETURN_IF_ERROR(
      database->RunScript(absl::StrCat("PRAGMA synchronous = ",
                                       folder.temporary() ? "OFF"
                                       : sync_on_commit   ? "FULL"
                                                          : "NORMAL",
                                       "; PRAGMA secure_delete = FAST")));
  RETURN_IF_ERROR(Migrate(*database));
  // A database that has just turned to WAL mode opens its log when it next
  // reads.
  RETURN_IF_ERROR(database->Run("PRAGMA user_version"));
  return database;
}

}  // namespace proxbundle::server
