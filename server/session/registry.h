#ifndef PROXBUNDLE_SERVER_SESSION_REGISTRY_H_
#define PROXBUNDLE_SERVER_SESSION_REGISTRY_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/observer.h"
#include "server/options.h"
#include "server/security/audit_log.h"
#include "server/security/caller.h"
#include "server/session/directory.h"
#include "server/session/residents.h"
#include "server/session/session.h"
#include "server/util/periodic.h"

namespace proxbundle::server {

// Names the session in the cause of a failed load.
absl::Status CannotLoad(const std::string& id, const absl::Status& cause);

// Adds, loads and removes sessions, so that the store, the directory and the
// residents agree. It owns what all sessions share. Thread-safe.
class Registry {
 public:
  // Writes the records of a new session under a hidden key.
  using Builder =
      std::function<absl::StatusOr<std::shared_ptr<Session>>(SessionKey)>;

  static absl::StatusOr<std::unique_ptr<Registry>> Open(
      const ServerOptions& options, std::unique_ptr<Store> store);
  ~Registry();

  // Ends every call on a session as UNAVAILABLE, refuses new ones, and closes
  // the store.
  void Close();

  Environment& environment() { return environment_; }
  AuditLog& audit() { return audit_; }
  const Directory& directory() const { return directory_; }
  const Residents& residents() const { return residents_; }

  // Loads the session if need be. It stays in memory while it is held.
  absl::StatusOr<std::shared_ptr<Session>> Find(const Caller& caller,
                                                const std::string& id);
  // Loads nothing.
  absl::StatusOr<SessionKey> FindKey(const Caller& caller,
                                     const std::string& id);

  // An id in use is ALREADY_EXISTS. After any error nothing is left.
  absl::StatusOr<std::shared_ptr<Session>> Add(const Caller& caller,
                                               const std::string& id,
                                               const Builder& build);
  // ALREADY_EXISTS only if the id is another's.
  absl::StatusOr<std::shared_ptr<Session>> FindOrAdd(const Caller& caller,
                                                     const std::string& id,
                                                     const Builder& build);
  // Given a change time, a session with another is ABORTED and stays.
  absl::Status Remove(const Caller& caller, const std::string& id,
                      std::optional<int64_t> change_milliseconds = {});

 private:
  Registry(const ServerOptions& options, std::unique_ptr<Store> store);

  // It needs the listing's `transition`.
  absl::StatusOr<std::shared_ptr<Session>> Load(const SharedListing& listing);
  absl::Status NoteFailedLoad(const Listing& listing,
                              const absl::Status& cause);

  const std::unique_ptr<Store> store_;
  Budget memory_;
  Timer timer_;
  ThreadPool pool_;
  Environment environment_;
  AuditLog audit_;
  Directory directory_;
  Residents residents_;

  std::optional<Periodic> sweeper_;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_REGISTRY_H_
