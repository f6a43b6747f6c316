#ifndef PROXBUNDLE_SERVER_STORE_READERS_H_
#define PROXBUNDLE_SERVER_STORE_READERS_H_

#include <condition_variable>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "server/store/database.h"
#include "server/util/mutex.h"

namespace proxbundle::server {

// Read-only connections, so that a long export or backup holds up no round.
// They can neither write nor checkpoint. Thread-safe.
class Readers {
 public:
  // Opens them all now, so that the file needs no name afterwards.
  absl::Status Open(const std::string& path) ABSL_LOCKS_EXCLUDED(mutex_);
  // Waits for a connection that is free.
  absl::Status Read(const std::function<absl::Status(Database&)>& body)
      ABSL_LOCKS_EXCLUDED(mutex_);
  // Interrupts the reads under way, and waits for them.
  void Close() ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  absl::StatusOr<Database*> Borrow() ABSL_LOCKS_EXCLUDED(mutex_);

  Mutex mutex_;
  std::condition_variable returned_;
  std::vector<std::unique_ptr<Database>> all_ ABSL_GUARDED_BY(mutex_);
  std::vector<Database*> idle_ ABSL_GUARDED_BY(mutex_);
  bool closed_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_READERS_H_
