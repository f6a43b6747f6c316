#include "server/store/checkpointer.h"

#include <sqlite3.h>

#include <chrono>
#include <utility>

namespace proxbundle::server {
namespace {

// 16 MiB.
constexpr int kCheckpointPages = 4096;

}  // namespace

Checkpointer::Checkpointer(Database& writer, std::mutex& writer_mutex,
                           std::unique_ptr<Database> own)
    : writer_(writer),
      writer_mutex_(writer_mutex),
      own_(std::move(own)),
      thread_([this] { Work(); }) {
  // This replaces the hook behind SQLite's own checkpoints.
  sqlite3_wal_hook(
      writer_.handle(),
      [](void* self, sqlite3*, const char*, int pages) {
        static_cast<Checkpointer*>(self)->OnCommit(pages);
        return SQLITE_OK;
      },
      this);
}

Checkpointer::~Checkpointer() {
  sqlite3_wal_hook(writer_.handle(), nullptr, nullptr);
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_one();
  thread_.join();
}

void Checkpointer::OnCommit(int log_pages) {
  if (log_pages < kCheckpointPages) return;
  const std::lock_guard lock(mutex_);
  if (!std::exchange(due_, true)) wake_.notify_one();
}

int Checkpointer::Copy() {
  // A failure leaves the log as it is, and commits report a full disk.
  int pages = 0;
  sqlite3_wal_checkpoint_v2(own_->handle(), "main", SQLITE_CHECKPOINT_PASSIVE,
                            &pages, nullptr);
  return pages;
}

void Checkpointer::Work() {
  std::unique_lock lock(mutex_);
  while (true) {
    wake_.wait(lock, [this] { return due_ || stopping_; });
    if (stopping_) return;
    lock.unlock();
    // The log starts again only when a writer finds all of it copied, which
    // never happens under steady writes. So catch up, then copy the last few
    // pages with writers held back.
    int copied = Copy();
    for (int pass = 0; pass < 3; ++pass) {
      const int before = std::exchange(copied, Copy());
      if (copied - before < kCheckpointPages / 16) break;
    }
    {
      const std::lock_guard no_writes(writer_mutex_);
      Copy();
    }
    lock.lock();
    // A long read keeps the log from starting again. Do not spin meanwhile.
    wake_.wait_for(lock, std::chrono::milliseconds(20),
                   [this] { return stopping_; });
    due_ = false;
  }
}

}  // namespace proxbundle::server
