// A call at a deadline.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_ALARM_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_ALARM_H_

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>

#include "client/decomposition/deadline.h"

namespace proxbundle::lagrangian {

// Sleeps for `seconds`, or until a stop is requested.
inline void Nap(double seconds, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(
      lock, stop, std::chrono::duration<double>(seconds), [] { return false; });
}

// Calls `ring` on a thread of its own once `deadline` has passed, unless it is
// destroyed first.
class Alarm {
 public:
  Alarm(Deadline deadline, std::function<void()> ring)
      : waiter_([deadline = std::move(deadline),
                 ring = std::move(ring)](const std::stop_token& destroyed) {
          while (!deadline.Passed() && !destroyed.stop_requested()) {
            // The deadline may have a stop token of its own.
            Nap(std::min(deadline.Remaining(), 0.1), destroyed);
          }
          if (!destroyed.stop_requested()) ring();
        }) {}

 private:
  std::jthread waiter_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_ALARM_H_
