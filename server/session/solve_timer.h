#ifndef PROXBUNDLE_SERVER_SESSION_SOLVE_TIMER_H_
#define PROXBUNDLE_SERVER_SESSION_SOLVE_TIMER_H_

#include <limits>

#include "proxbundle/v1/session.pb.h"
#include "server/session/environment.h"
#include "server/util/clock.h"

namespace proxbundle::server {

// Times one call on a session's solver, and says when to cut it short.
class SolveTimer {
 public:
  // `elapsed_seconds` is the session's clock at the start of the call.
  SolveTimer(const Environment& environment, const v1::Limits& limits,
             double elapsed_seconds)
      : uninterrupted_seconds_(environment.limits.uninterrupted_seconds),
        time_limit_(limits.has_time_limit_seconds()
                        ? limits.time_limit_seconds()
                        : std::numeric_limits<double>::infinity()),
        elapsed_before_(elapsed_seconds) {}

  double seconds() const { return ToSeconds(Clock::now() - start_); }
  double elapsed_seconds() const { return elapsed_before_ + seconds(); }

  bool ShouldInterrupt(const IsCancelled& cancelled) const {
    return seconds() >= uninterrupted_seconds_ &&
           (elapsed_seconds() >= time_limit_ || cancelled());
  }

 private:
  Time start_ = Clock::now();
  double uninterrupted_seconds_;
  double time_limit_;
  double elapsed_before_;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_SOLVE_TIMER_H_
