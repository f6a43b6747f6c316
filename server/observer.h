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
};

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
  // The age of the oldest open round among the loaded sessions.
  double longest_round_seconds = 0.0;
  // Whether the latest write to the store failed.
  bool store_failing = false;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_OBSERVER_H_
