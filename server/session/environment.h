#ifndef PROXBUNDLE_SERVER_SESSION_ENVIRONMENT_H_
#define PROXBUNDLE_SERVER_SESSION_ENVIRONMENT_H_

#include <atomic>
#include <functional>
#include <string>

#include "absl/status/status.h"
#include "proxbundle/v1/session.pb.h"
#include "server/observer.h"
#include "server/options.h"
#include "server/store/records.pb.h"
#include "server/store/store.h"
#include "server/util/budget.h"
#include "server/util/thread_pool.h"
#include "server/util/timer.h"

namespace proxbundle::server {

// What the sessions of one server share.
struct Environment {
  // An Obstacle while the disk is full.
  absl::Status CheckDisk() const;
  // Also while the session's owner is at the quota of bytes.
  absl::Status CheckRoom(SessionKey key) const;
  // Adds the owner, change time, size and any obstacle to a session's summary.
  void AddStoredFields(SessionKey key, v1::Session& session) const;

  Store& store;
  ThreadPool& pool;
  Timer& timer;
  Budget& memory;
  Observer& observer;
  ResourceLimits limits;
  double default_lease_seconds;
  std::atomic<int> loaded_sessions = 0;
};

// What never changes in a session, for its parts to share.
struct SessionContext {
  double lease_seconds() const {
    const v1::Scheduling& scheduling = settings.session().scheduling();
    return scheduling.has_lease_seconds() ? scheduling.lease_seconds()
                                          : environment.default_lease_seconds;
  }

  Environment& environment;
  SessionKey key;
  std::string id;
  stored::Settings settings;
};

// Tells a call that waits whether its client has gone.
using IsCancelled = std::function<bool()>;

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_ENVIRONMENT_H_
