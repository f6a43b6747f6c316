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

// Calls `ring` on a thread of its own once `deadline` has passed, unless it is
// destroyed first.
class Alarm {
 public:
  Alarm(Deadline deadline, std::function<void()> ring)
      : waiter_([deadline = std::move(deadline),
                 ring = std::move(ring)](const std::stop_token& destroyed) {
          std::mutex mutex;
          std::condition_variable_any never;
          std::unique_lock lock(mutex);
          while (!deadline.Passed() && !destroyed.stop_requested()) {
            // The deadline may have a stop token of its own.
            const std::chrono::duration<double> nap(
                std::min(deadline.Remaining(), 0.1));
            never.wait_for(lock, destroyed, nap, [] { return false; });
          }
          if (!destroyed.stop_requested()) ring();
        }) {}

 private:
  std::jthread waiter_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_ALARM_H_
