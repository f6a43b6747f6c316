#include "server/store/readers.h"

#include <utility>

#include "absl/cleanup/cleanup.h"
#include "base/status_macros.h"
#include "server/util/clock.h"
#include "server/util/status.h"

namespace proxbundle::server {

absl::Status Readers::Open(const std::string& path) {
  constexpr int kConnections = 8;
  const MutexLock lock(mutex_);
  for (int i = 0; i < kConnections; ++i) {
    ASSIGN_OR_RETURN(std::unique_ptr<Database> reader,
                     Database::Open(path, Database::Access::kRead));
    // A connection opens the log when it first reads.
    RETURN_IF_ERROR(reader->Run("PRAGMA user_version"));
    idle_.push_back(all_.emplace_back(std::move(reader)).get());
  }
  return absl::OkStatus();
}

absl::StatusOr<Database*> Readers::Borrow() {
  const MutexLock lock(mutex_);
  while (idle_.empty() && !closed_) mutex_.Wait(returned_, kNever);
  if (closed_) return ShuttingDown();
  Database* reader = idle_.back();
  idle_.pop_back();
  return reader;
}

absl::Status Readers::Read(const std::function<absl::Status(Database&)>& body) {
  ASSIGN_OR_RETURN(Database* const reader, Borrow());
  const absl::Cleanup give_back = [&] {
    const MutexLock lock(mutex_);
    idle_.push_back(reader);
    returned_.notify_one();
  };
  return body(*reader);
}

void Readers::Close() {
  const MutexLock lock(mutex_);
  closed_ = true;
  returned_.notify_all();
  while (idle_.size() < all_.size()) {
    // An interrupt between two statements is lost.
    for (const auto& reader : all_) reader->Interrupt();
    mutex_.Wait(returned_, Clock::now() + std::chrono::milliseconds(5));
  }
  idle_.clear();
  all_.clear();
}

}  // namespace proxbundle::server
