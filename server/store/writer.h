#ifndef PROXBUNDLE_SERVER_STORE_WRITER_H_
#define PROXBUNDLE_SERVER_STORE_WRITER_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "server/observer.h"
#include "server/store/database.h"
#include "server/store/reserve.h"
#include "server/util/mutex.h"

namespace proxbundle::server {

// The one connection that writes and checkpoints, and what it does about a full
// disk. A second one would expose the store to SQLite's WAL-reset bug
// (sqlite.org/wal.html). Thread-safe.
class Writer {
 public:
  struct Job {
    // One transaction. It may be tried twice.
    std::function<absl::Status(Database&)> write;
    // Runs once that is committed, before the next job.
    std::function<void()> committed = [] {};
  };

  // `log_path` is empty for a store that is never synced.
  Writer(std::unique_ptr<Database> database, const std::string& log_path,
         std::unique_ptr<Reserve> reserve, Observer& observer);
  ~Writer();

  // Adds about so many bytes. Once the disk has been found full, it is refused
  // until Maintain finds room.
  absl::Status Grow(int64_t bytes, const Job& job) ABSL_LOCKS_EXCLUDED(mutex_);
  // Removes something, with the help of the reserve if need be.
  absl::Status Shrink(const Job& job) ABSL_LOCKS_EXCLUDED(mutex_);
  // Returns free pages to the file system. Other jobs go on meanwhile.
  void Vacuum() ABSL_LOCKS_EXCLUDED(mutex_);
  // To be called after a removal of so many bytes.
  void SettleRemoval(int64_t bytes) ABSL_LOCKS_EXCLUDED(mutex_);
  // Copies a full log into the database, which the next job would do otherwise.
  // Shortly before it is full, this syncs it while jobs go on, so that the
  // checkpoint holds them up for less long.
  void Checkpoint() ABSL_LOCKS_EXCLUDED(mutex_);
  // Finds out whether a failure has passed, and cuts back a log that reads have
  // let grow.
  void Maintain() ABSL_LOCKS_EXCLUDED(mutex_);
  void Close() ABSL_LOCKS_EXCLUDED(mutex_);

  // These wait for no write.
  absl::Status health() const ABSL_LOCKS_EXCLUDED(health_mutex_);
  bool NeedsCheckpoint() const;
  int64_t DiskFreeBytes() const { return reserve_->FreeBytes(); }

 private:
  // The size at which the log is full.
  int64_t log_bytes() const { return reserve_->size() / 4; }
  int64_t logged_bytes() const;
  bool log_is_full() const { return logged_bytes() >= log_bytes(); }
  bool WantsSyncAhead() const;
  void CheckpointIfDue() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Run(const Job& job) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  int64_t Pages(const char* pragma) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool HasRoomFor(int64_t bytes) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Copies the log into the database, and cuts both files to size.
  absl::Status EmptyLog() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void RebuildIfMostlyFree() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void TryToRecover() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void SetHealth(const absl::Status& status)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::unique_ptr<Reserve> reserve_;
  Observer& observer_;
  // As of the last commit, or 0 after a checkpoint.
  std::atomic<int> log_pages_ = 0;
  // The log, or -1. SQLite keeps no lock on it that closing this could drop.
  const int log_file_;
  // Whether it has been synced ahead of the next checkpoint.
  std::atomic<bool> synced_ahead_ = false;

  Mutex mutex_;
  // Null once closed.
  std::unique_ptr<Database> database_ ABSL_GUARDED_BY(mutex_);
  // The size of the write that found the disk full.
  int64_t wanted_bytes_ ABSL_GUARDED_BY(mutex_) = 0;

  mutable Mutex health_mutex_ ABSL_ACQUIRED_AFTER(mutex_);
  absl::Status health_ ABSL_GUARDED_BY(health_mutex_);
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_WRITER_H_
