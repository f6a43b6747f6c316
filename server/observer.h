#ifndef PROXBUNDLE_SERVER_OBSERVER_H_
#define PROXBUNDLE_SERVER_OBSERVER_H_

#include <cstdint>

#include "proxbundle/core/oracle.h"

namespace proxbundle::server {

// Hears what a server does. Calls come from any thread, some under a session's
// lock, so they must be quick and must not call the server.
class Observer {
 public:
  virtual ~Observer() = default;

  virtual void OnRound(core::Step /*step*/, double /*master_seconds*/,
                       double /*oracle_seconds*/) {}
  // A silent worker lost its components.
  virtual void OnLeaseExpired() {}
  virtual void OnOracleError() {}
  virtual void OnStoreWrite(double /*seconds*/) {}
  virtual void OnStoreFailure() {}
  // For lack of memory.
  virtual void OnBundleShrunk() {}
  virtual void OnMemoryRefusal() {}
};

// One that does nothing stands in for null.
inline Observer& ObserverOrNone(Observer* observer) {
  static auto* const none = new Observer;
  return observer != nullptr ? *observer : *none;
}

// What a server holds at one moment.
struct Usage {
  int64_t stored_sessions = 0;
  int64_t running_sessions = 0;
  int64_t loaded_sessions = 0;
  int64_t workers = 0;
  int64_t streams = 0;
  // An estimate for the loaded sessions, and its limit.
  int64_t session_bytes = 0;
  int64_t max_session_bytes = 0;
  // The age of the oldest open round.
  double longest_round_seconds = 0.0;
  // Running sessions with no worker, and the longest that one has had neither a
  // worker nor a call of Ask or Tell.
  int64_t unserved_sessions = 0;
  double longest_unserved_seconds = 0.0;
  // Running sessions that lack memory, disk space or quota.
  int64_t blocked_sessions = 0;
  // Whether the disk is full, or the latest write to the store failed.
  bool store_failing = false;
  int64_t store_bytes = 0;
  int64_t store_free_bytes = 0;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_OBSERVER_H_
