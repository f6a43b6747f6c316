#include "server/store/writer.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "base/status_macros.h"
#include "server/store/spool.h"
#include "server/util/clock.h"
#include "server/util/status.h"
#include "spdlog/spdlog.h"

namespace proxbundle::server {
namespace {

constexpr int64_t kPageBytes = 4096;
constexpr int64_t kLongestLogBytes = 128 << 20;

}  // namespace

// On a full disk the reserve must hold a checkpoint of the log, and then a new
// log. So a log is a quarter of it.
Writer::Writer(std::unique_ptr<Database> database, const std::string& log_path,
               std::unique_ptr<Reserve> reserve, Observer& observer)
    : reserve_(std::move(reserve)),
      observer_(observer),
      log_file_(open(log_path.c_str(), O_RDONLY | O_CLOEXEC)),
      database_(std::move(database)) {
  const MutexLock lock(mutex_);
  database_->CountLogPages(log_pages_);
  if (!reserve_->Hold()) SetHealth(DiskFull());
}

Writer::~Writer() {
  if (log_file_ >= 0) close(log_file_);
}

absl::Status Writer::Grow(int64_t bytes, const Job& job) {
  const Time start = Clock::now();
  const MutexLock lock(mutex_);
  if (database_ == nullptr) return ShuttingDown();
  if (absl::Status status = health(); IsObstacle(status)) return status;
  CheckpointIfDue();
  // The log may be holding the room.
  const bool fits = HasRoomFor(bytes) || (EmptyLog().ok() && HasRoomFor(bytes));
  absl::Status status = fits ? Run(job) : DiskFull();
  if (status.ok()) {
    observer_.OnStoreWrite(ToSeconds(Clock::now() - start));
  } else {
    wanted_bytes_ = bytes;
    observer_.OnStoreFailure();
  }
  SetHealth(status);
  if (!fits)
    spdlog::info("a write of {} bytes needs twice that, and the disk has {}",
                 bytes + log_bytes(), reserve_->FreeBytes());
  return status;
}

absl::Status Writer::Shrink(const Job& job) {
  const MutexLock lock(mutex_);
  if (database_ == nullptr) return ShuttingDown();
  CheckpointIfDue();
  absl::Status status = Run(job);
  if (IsObstacle(status)) {
    SetHealth(status);
    reserve_->Release();
    EmptyLog().IgnoreError();
    status = Run(job);
  }
  if (!status.ok()) observer_.OnStoreFailure();
  return status;
}

void Writer::Vacuum() {
  const std::string step = absl::StrCat(
      "PRAGMA incremental_vacuum(",
      std::max<int64_t>(1, reserve_->size() / 16 / kPageBytes), ")");
  for (bool more = true; more; std::this_thread::yield()) {
    const auto free_some = [&](Database& database) -> absl::Status {
      ASSIGN_OR_RETURN(const int64_t before,
                       database.Integer("PRAGMA freelist_count"));
      if (before > 0) RETURN_IF_ERROR(database.RunScript(step));
      ASSIGN_OR_RETURN(const int64_t after,
                       database.Integer("PRAGMA freelist_count"));
      more = after > 0 && after < before;
      return absl::OkStatus();
    };
    if (!Shrink({free_some}).ok()) return;
  }
}

void Writer::SettleRemoval(int64_t bytes) {
  const MutexLock lock(mutex_);
  if (database_ == nullptr) return;
  // The write that did not fit may have been that session's.
  wanted_bytes_ = 0;
  RebuildIfMostlyFree();
  // Otherwise the file shrinks at the next checkpoint.
  if (bytes > reserve_->size() / 16) EmptyLog().IgnoreError();
  TryToRecover();
}

void Writer::Checkpoint() {
  if (!log_is_full()) {
    // Nothing relies on this. SQLite's own sync follows, and sees any error.
    if (WantsSyncAhead() && !synced_ahead_.exchange(true)) fdatasync(log_file_);
    return;
  }
  const MutexLock lock(mutex_);
  if (database_ != nullptr) CheckpointIfDue();
}

void Writer::Maintain() {
  const MutexLock lock(mutex_);
  if (database_ == nullptr) return;
  CheckpointIfDue();
  // SQLite starts its log again only at a moment when no read uses it, and
  // under steady reads there is none. This checkpoint waits for one.
  if (database_->LogFileBytes() > kLongestLogBytes) EmptyLog().IgnoreError();
  TryToRecover();
}

void Writer::Close() {
  const MutexLock lock(mutex_);
  database_.reset();
}

absl::Status Writer::health() const {
  const MutexLock lock(health_mutex_);
  return health_;
}

bool Writer::NeedsCheckpoint() const {
  return log_is_full() || WantsSyncAhead();
}

bool Writer::WantsSyncAhead() const {
  return log_file_ >= 0 && !synced_ahead_ &&
         logged_bytes() >= log_bytes() / 8 * 7;
}

int64_t Writer::logged_bytes() const { return log_pages_ * kPageBytes; }

// As with SQLite's automatic checkpoints, one that fails or meets a read is
// tried again after the next commit.
void Writer::CheckpointIfDue() {
  if (!log_is_full()) return;
  log_pages_ = 0;
  synced_ahead_ = false;
  database_->Run("PRAGMA wal_checkpoint(PASSIVE)").IgnoreError();
}

absl::Status Writer::Run(const Job& job) {
  Database& database = *database_;
  RETURN_IF_ERROR(database.Transact([&] { return job.write(database); }));
  job.committed();
  return absl::OkStatus();
}

int64_t Writer::Pages(const char* pragma) {
  return database_->Integer(pragma).value_or(0);
}

// Each byte goes to the log, and then to a free page or a new one. Leaving room
// for a whole log as well keeps the store's own growth from ever needing the
// reserve.
bool Writer::HasRoomFor(int64_t bytes) {
  // Frames have headers.
  const int64_t logged = (bytes + log_bytes()) * 33 / 32;
  const int64_t spare = reserve_->FreeBytes() - logged;
  return spare >= logged ||
         (spare >= 0 &&
          spare + kPageBytes * Pages("PRAGMA freelist_count") >= logged);
}

absl::Status Writer::EmptyLog() {
  return database_->Run("PRAGMA wal_checkpoint(TRUNCATE)");
}

// A store that release 0.1.0 made reuses free pages, but cannot return them.
// Rebuilding mends that, and holds up all writes, so it waits until little is
// left.
void Writer::RebuildIfMostlyFree() {
  constexpr int64_t kMostLiveBytes = 256 << 20;
  if (Pages("PRAGMA auto_vacuum") != 0) return;
  const int64_t free_bytes = kPageBytes * Pages("PRAGMA freelist_count");
  const int64_t live_bytes =
      kPageBytes * Pages("PRAGMA page_count") - free_bytes;
  if (live_bytes > std::min(free_bytes, kMostLiveBytes)) return;
  if (!health().ok()) reserve_->Release();
  // One copy goes to a scratch file, and one to the log.
  if (!EmptyLog().ok() || reserve_->FreeBytes() < 3 * live_bytes) return;
  if (database_->RunScript("PRAGMA auto_vacuum = INCREMENTAL; VACUUM").ok())
    EmptyLog().IgnoreError();
}

void Writer::TryToRecover() {
  if (health().ok()) return;
  const bool emptied = EmptyLog().ok();
  if (!reserve_->Hold() || !emptied || !HasRoomFor(wanted_bytes_)) return;
  // Only a write shows that writing works.
  const absl::Status status = Run({[](Database& database) -> absl::Status {
    ASSIGN_OR_RETURN(const int64_t version,
                     database.Integer("PRAGMA user_version"));
    return database.RunScript(absl::StrCat("PRAGMA user_version = ", version));
  }});
  if (status.ok()) SetHealth(status);
}

void Writer::SetHealth(const absl::Status& status) {
  const bool was_ok = health().ok();
  if (was_ok && status.ok()) return;
  if (was_ok) spdlog::error("{}", std::string{status.message()});
  if (status.ok()) spdlog::warn("the store takes writes again");
  const MutexLock lock(health_mutex_);
  health_ = status;
}

}  // namespace proxbundle::server
