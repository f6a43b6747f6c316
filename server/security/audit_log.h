#ifndef PROXBUNDLE_SERVER_SECURITY_AUDIT_LOG_H_
#define PROXBUNDLE_SERVER_SECURITY_AUDIT_LOG_H_

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "server/security/caller.h"
#include "server/util/clock.h"
#include "server/util/mutex.h"

namespace proxbundle::server {

// A token bucket for the lines of a log. Thread-safe.
class LineLimiter {
 public:
  LineLimiter(double burst, double per_second)
      : burst_(burst), per_second_(per_second), lines_(burst) {}

  bool Admit(Time now) ABSL_LOCKS_EXCLUDED(mutex_);
  // How many were not admitted since the last call.
  int64_t TakeLeftOut() ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  const double burst_;
  const double per_second_;
  Mutex mutex_;
  double lines_ ABSL_GUARDED_BY(mutex_);
  Time filled_ ABSL_GUARDED_BY(mutex_);
  int64_t left_out_ ABSL_GUARDED_BY(mutex_) = 0;
};

// Logs who did what. Each kind of line has a limit of its own, so a flood of
// one neither fills the disk nor hides another. Thread-safe.
class AuditLog {
 public:
  void Created(const std::string& id, const Caller& caller);
  void Deleted(const std::string& id, const Caller& caller);
  // Does nothing for a status that is no refusal.
  void Refused(const std::string& what, const Caller& caller,
               const absl::Status& status);
  // Says how many lines were left out since the last call.
  void ReportLeftOut();

 private:
  LineLimiter creations_{1000, 10};
  LineLimiter deletions_{1000, 10};
  // Anyone who reaches the port can cause the first kind.
  LineLimiter strangers_{20, 1};
  LineLimiter refusals_{20, 1};
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SECURITY_AUDIT_LOG_H_
