#ifndef PROXBUNDLE_SERVER_SESSION_RESIDENTS_H_
#define PROXBUNDLE_SERVER_SESSION_RESIDENTS_H_

#include <cstddef>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "server/session/directory.h"
#include "server/session/session.h"
#include "server/util/mutex.h"

namespace proxbundle::server {

// A session at one moment, in memory or not.
struct Sighting {
  SessionKey key = 0;
  bool loaded = false;
  Activity activity;
};

// The sessions that are in memory, and how the others were when they left.
// Thread-safe.
class Residents {
 public:
  // Notes a session that the store has as the server starts.
  void Restore(const SessionRow& row) ABSL_LOCKS_EXCLUDED(mutex_);

  // These need the listing's `transition`.
  absl::Status Admit(const SharedListing& listing, SessionKey key,
                     const std::shared_ptr<Session>& session)
      ABSL_LOCKS_EXCLUDED(mutex_);
  void Unload(SessionKey key, const absl::Status& reason)
      ABSL_LOCKS_EXCLUDED(mutex_);
  void Forget(SessionKey key) ABSL_LOCKS_EXCLUDED(mutex_);
  // Notes why the session cannot load, and returns whether it could before.
  bool NoteObstacle(SessionKey key, std::string cause)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Null unless the session is in memory, where it stays while it is held.
  // Only Use keeps it from counting as idle.
  std::shared_ptr<Session> Use(SessionKey key) ABSL_LOCKS_EXCLUDED(mutex_);
  std::shared_ptr<Session> Peek(SessionKey key) const
      ABSL_LOCKS_EXCLUDED(mutex_);
  Activity GetActivity(SessionKey key) const ABSL_LOCKS_EXCLUDED(mutex_);
  // Leaves out the sessions that are both stopped and out of memory.
  std::vector<Sighting> Survey() const ABSL_LOCKS_EXCLUDED(mutex_);

  // Unloads the session that has been unused the longest, or else one that is
  // stuck for memory. Returns whether there was one.
  bool MakeRoom() { return UnloadUnused(kNever, 1); }
  void UnloadIdle(Duration idle) ABSL_LOCKS_EXCLUDED(mutex_);
  // Unloads all, and admits no more.
  void Close() ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  struct Resident {
    SharedListing listing;
    std::shared_ptr<Session> session;
    Time used = Clock::now();

    // Two sessions that each hold what the other lacks would wait for ever.
    bool MayLeave(bool for_room) const {
      return session.use_count() == 1 || (for_room && session->IsStuck());
    }
  };
  // How a session was when it left memory or the server started, and when that
  // was. Its clock runs only once this server has loaded it.
  struct Absence {
    Activity last;
    Time since = Clock::now();
    bool clock_runs = false;

    Activity Now() const;
  };
  using Candidates = std::vector<std::pair<SessionKey, SharedListing>>;

  // Unloads up to `count` sessions that nobody has used since `time`, and
  // returns whether there were any. kNever stands for a shortage of memory.
  bool UnloadUnused(Time time, size_t count) ABSL_LOCKS_EXCLUDED(mutex_);
  // In the order in which they should leave.
  Candidates UnusedSince(Time time) const ABSL_LOCKS_EXCLUDED(mutex_);
  // Null if it has gone or must stay.
  std::shared_ptr<Session> TakeIfUnused(SessionKey key, bool for_room)
      ABSL_LOCKS_EXCLUDED(mutex_);
  void Retire(Session& session, const absl::Status& reason)
      ABSL_LOCKS_EXCLUDED(mutex_);

  mutable Mutex mutex_;
  std::map<SessionKey, Resident> residents_ ABSL_GUARDED_BY(mutex_);
  // Those that are stopped need no entry.
  std::map<SessionKey, Absence> absences_ ABSL_GUARDED_BY(mutex_);
  bool closed_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_RESIDENTS_H_
