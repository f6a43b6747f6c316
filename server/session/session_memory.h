#ifndef PROXBUNDLE_SERVER_SESSION_SESSION_MEMORY_H_
#define PROXBUNDLE_SERVER_SESSION_SESSION_MEMORY_H_

#include <atomic>
#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "proxbundle/core/solver.h"
#include "server/session/environment.h"
#include "server/util/budget.h"
#include "server/util/mutex.h"

namespace proxbundle::server {

// A session's part of the server's memory. Under pressure the bundle gives way,
// since a smaller one costs only rounds. Thread-safe.
class SessionMemory {
 public:
  SessionMemory(const SessionContext& context, Budget::Share share,
                std::string obstacle);
  ~SessionMemory();

  // Notes what the session holds, apart from answers.
  void Record(const core::Solver& solver, int64_t cuts, int64_t open_queries)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Room for a batch, beside the `pending_bytes` of those before it. The error
  // is an Obstacle if other sessions hold the room.
  absl::StatusOr<Budget::Share> Admit(int64_t bytes, int64_t pending_bytes)
      ABSL_LOCKS_EXCLUDED(mutex_);
  // Why the latest batch was not admitted.
  std::string obstacle() const ABSL_LOCKS_EXCLUDED(mutex_);

  // Whether it has found no room, and is not asking for any now.
  bool IsStuck() const ABSL_LOCKS_EXCLUDED(mutex_);
  // For a session that is closed. Its last holder may linger for a moment.
  void Release() ABSL_LOCKS_EXCLUDED(mutex_);

  // The max_bundle_bytes that the server allows a solver which is about to take
  // answers of this size, given the `cap` that it allowed before. None means no
  // cap.
  std::optional<int64_t> BundleCap(const core::Solver& solver,
                                   int64_t answer_bytes,
                                   std::optional<int64_t> cap)
      ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  int64_t SpareBytes() const ABSL_LOCKS_EXCLUDED(mutex_);

  const SessionContext& context_;
  std::atomic<int> admitting_ = 0;
  mutable Mutex mutex_;
  Budget::Share share_ ABSL_GUARDED_BY(mutex_);
  // What the solver would free if it kept the fewest cuts.
  int64_t spare_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  std::string obstacle_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_SESSION_MEMORY_H_
