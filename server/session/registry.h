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
#include "server/security/audit_log.h"
#include "server/security/caller.h"
#include "server/session/session.h"
#include "server/util/periodic.h"

namespace proxbundle::server {

// Knows every stored session and its owner, and keeps those in use in memory.
// To a caller, another's session does not exist. Thread-safe.
class Registry {
 public:
  // Writes the records of a new session under a hidden key.
  using Builder =
      std::function<absl::StatusOr<std::shared_ptr<Session>>(SessionKey)>;

  // A session at one moment, in memory or not.
  struct Sighting {
    SessionKey key;
    std::string id;
    bool loaded;
    Activity activity;
  };

  static absl::StatusOr<std::unique_ptr<Registry>> Open(
      const ServerOptions& options, std::unique_ptr<Store> store);
  ~Registry();

  // Ends every call on a session as UNAVAILABLE, refuses new ones, and closes
  // the store.
  void Close();

  Environment& environment() { return environment_; }
  AuditLog& audit() { return audit_; }

  // Loads the session if need be. It stays in memory while it is held.
  absl::StatusOr<std::shared_ptr<Session>> Find(const Caller& caller,
                                                const std::string& id);
  // The same, but a session that finds no memory is described from the store.
  absl::StatusOr<v1::Session> Describe(const Caller& caller,
                                       const std::string& id,
                                       bool include_problem);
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

  // Up to `count` summaries, of the ids after `after`.
  std::vector<v1::Session> List(const Caller& caller, const std::string& after,
                                int count);

  // Leaves out the sessions that are both stopped and out of memory.
  std::vector<Sighting> Survey();
  // The running time of a session, which may be ahead of its stored progress.
  double ElapsedSeconds(const std::string& id);
  Usage GetUsage();

 private:
  struct Entry {
    // Held while the session is added, loaded, unloaded or removed, and taken
    // before the registry's lock. Changing the rest takes both, except that
    // `used` takes only the registry's.
    std::mutex transition;
    // Its key is 0 until it is added and after it is removed.
    SessionKey key = 0;
    std::string id;
    std::string owner;
    std::shared_ptr<Session> session;
    Time used;
    // How it was when it left memory or the server started, and when that was.
    // Its clock runs only once this server has loaded it.
    Activity last;
    Time last_seen = Clock::now();
    bool clock_runs = false;
  };
  using SharedEntry = std::shared_ptr<Entry>;

  Registry(const ServerOptions& options, std::unique_ptr<Store> store);

  // These need `mutex_`. The last may have the entry's lock instead.
  void Insert(const SharedEntry& entry);
  void Erase(Entry& entry);
  absl::StatusOr<SharedEntry> Lookup(const Caller& caller,
                                     const std::string& id);
  static Activity ActivityWhileUnloaded(const Entry& entry);

  // These need the entry's lock.
  absl::Status Reserve(const SharedEntry& entry);
  absl::Status NoteFailedLoad(Entry& entry, const absl::Status& cause);
  absl::Status Attach(const SharedEntry& entry, SessionKey key,
                      const std::shared_ptr<Session>& session);
  void Unload(const SharedEntry& entry, const absl::Status& reason);
  void Retire(Entry& entry, Session& session, const absl::Status& reason);

  v1::Session SummarizeUnloaded(const Sighting& seen);

  // Unloads up to `count` sessions that nobody has used since `time`, oldest
  // first, and returns whether there were any. With kNever, those that are
  // stuck for memory follow.
  bool UnloadUnused(Time time, size_t count);
  void UnloadIdle(Duration idle);

  const std::unique_ptr<Store> store_;
  Budget memory_;
  Timer timer_;
  ThreadPool pool_;
  Environment environment_;
  AuditLog audit_;

  std::mutex mutex_;
  std::condition_variable added_;
  std::map<std::string, SharedEntry> entries_;
  std::set<SharedEntry> loaded_;
  std::map<std::string, int> sessions_by_owner_;
  bool closed_ = false;

  std::optional<Periodic> sweeper_;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_REGISTRY_H_
