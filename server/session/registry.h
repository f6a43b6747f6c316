#ifndef PROXBUNDLE_SERVER_SESSION_REGISTRY_H_
#define PROXBUNDLE_SERVER_SESSION_REGISTRY_H_

#include <condition_variable>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/observer.h"
#include "server/options.h"
#include "server/security/caller.h"
#include "server/session/session.h"

namespace proxbundle::server {

// Knows every stored session and its owner, and keeps those in use in memory.
// To a caller, another's session does not exist. Thread-safe.
class Registry {
 public:
  // Writes the records of a new session under a hidden key.
  using Builder =
      std::function<absl::StatusOr<std::shared_ptr<Session>>(SessionKey)>;

  static absl::StatusOr<std::unique_ptr<Registry>> Open(
      const ServerOptions& options);
  ~Registry();

  // Ends every call on a session as UNAVAILABLE, and refuses new ones.
  void Close();

  Environment& environment() { return environment_; }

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
  absl::Status Remove(const Caller& caller, const std::string& id);

  // Up to `count` summaries, of the ids after `after`.
  std::vector<v1::Session> List(const Caller& caller, const std::string& after,
                                int count);

  Usage GetUsage();

 private:
  struct Entry {
    // Held while the session is added, loaded, unloaded or removed, and taken
    // before the registry's lock. Changing the rest takes both, except that
    // `used` takes only the registry's.
    std::mutex transition;
    // Its key is 0 until it is added and after it is removed.
    SessionRow row;
    std::shared_ptr<Session> session;
    Time used;
    // When it left memory. Its clock runs on meanwhile.
    std::optional<Time> unloaded;
  };
  using SharedEntry = std::shared_ptr<Entry>;

  Registry(const ServerOptions& options, std::unique_ptr<Store> store,
           Observer& observer);

  // These need `mutex_`. The second may have the entry's lock instead.
  absl::StatusOr<SharedEntry> Lookup(const Caller& caller,
                                     const std::string& id) const;
  static double SecondsUnloaded(const Entry& entry);

  // These need the entry's lock.
  absl::Status Reserve(const SharedEntry& entry);
  absl::Status Attach(const SharedEntry& entry, SessionKey key,
                      const std::shared_ptr<Session>& session);
  void Unload(const SharedEntry& entry, const absl::Status& reason);
  void Retire(Entry& entry, Session& session, const absl::Status& reason);

  // Unloads up to `count` sessions that nobody has used since `time`, oldest
  // first, and returns whether there were any.
  bool UnloadUnused(Time time, size_t count);
  void ScheduleSweep();

  const Duration idle_;
  const std::unique_ptr<Store> store_;
  Budget memory_;
  Timer timer_;
  ThreadPool pool_;
  Environment environment_;

  std::mutex mutex_;
  std::condition_variable added_;
  std::map<std::string, SharedEntry> entries_;
  std::set<SharedEntry> loaded_;
  bool closed_ = false;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_REGISTRY_H_
