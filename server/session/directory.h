#ifndef PROXBUNDLE_SERVER_SESSION_DIRECTORY_H_
#define PROXBUNDLE_SERVER_SESSION_DIRECTORY_H_

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/options.h"
#include "server/security/audit_log.h"
#include "server/security/caller.h"
#include "server/store/store.h"
#include "server/util/mutex.h"

namespace proxbundle::server {

// A session's place in the directory.
struct Listing {
  Listing(std::string id, std::string owner, SessionKey key = 0)
      : id(std::move(id)), owner(std::move(owner)), key(key) {}

  const std::string id;
  const std::string owner;
  // 0 until the session is added, and after it is removed.
  std::atomic<SessionKey> key;
  // Held while the session is added, loaded, unloaded or removed. It is taken
  // before the locks of Directory and Residents.
  std::mutex transition;
};
using SharedListing = std::shared_ptr<Listing>;

absl::Status NoSuchSession(const std::string& id);

// The ids of the stored sessions, their owners, and the limits on their number.
// To a caller, another's session does not exist. Thread-safe.
class Directory {
 public:
  Directory(const ResourceLimits& limits, AuditLog& audit)
      : limits_(limits), audit_(audit) {}

  // Lists a session that the store has, whatever the limits.
  void Restore(const SharedListing& listing) ABSL_LOCKS_EXCLUDED(mutex_);
  // Keeps the id for a new session, until Publish or Erase. One in use is
  // ALREADY_EXISTS.
  absl::Status Reserve(const SharedListing& listing)
      ABSL_LOCKS_EXCLUDED(mutex_);
  void Publish(Listing& listing, SessionKey key) ABSL_LOCKS_EXCLUDED(mutex_);
  void Erase(Listing& listing) ABSL_LOCKS_EXCLUDED(mutex_);
  // Lookup and Reserve are UNAVAILABLE from then on. Returns whether it was
  // open.
  bool Close() ABSL_LOCKS_EXCLUDED(mutex_);

  absl::StatusOr<SharedListing> Lookup(const Caller& caller,
                                       const std::string& id) const
      ABSL_LOCKS_EXCLUDED(mutex_);
  bool IsAnothers(const Caller& caller, const std::string& id) const
      ABSL_LOCKS_EXCLUDED(mutex_);
  // Up to `count` of the caller's sessions, with ids after `after`.
  std::vector<std::pair<SessionKey, std::string>> Page(const Caller& caller,
                                                       const std::string& after,
                                                       int count) const
      ABSL_LOCKS_EXCLUDED(mutex_);
  int64_t size() const ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  void Insert(const SharedListing& listing)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool IsBeingAdded(const std::string& id) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const ResourceLimits limits_;
  AuditLog& audit_;

  mutable Mutex mutex_;
  std::condition_variable settled_;
  std::map<std::string, SharedListing> listings_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, int> sessions_by_owner_ ABSL_GUARDED_BY(mutex_);
  bool closed_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_DIRECTORY_H_
