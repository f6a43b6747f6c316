#ifndef PROXBUNDLE_SERVER_UTIL_PERIODIC_H_
#define PROXBUNDLE_SERVER_UTIL_PERIODIC_H_

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>

#include "server/util/clock.h"

namespace proxbundle::server {

// Runs a chore on a thread of its own, with a pause before each run, for as
// long as it lives.
class Periodic {
 public:
  Periodic(Duration pause, std::function<void()> chore)
      : thread_([pause, chore = std::move(chore)](const std::stop_token& stop) {
          std::mutex mutex;
          std::condition_variable_any sleeper;
          std::unique_lock lock(mutex);
          while (!sleeper.wait_for(lock, stop, pause,
                                   [&] { return stop.stop_requested(); })) {
            chore();
          }
        }) {}

 private:
  std::jthread thread_;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_UTIL_PERIODIC_H_
