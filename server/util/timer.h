#ifndef PROXBUNDLE_SERVER_UTIL_TIMER_H_
#define PROXBUNDLE_SERVER_UTIL_TIMER_H_

#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <thread>
#include <unordered_map>
#include <utility>

#include "server/util/clock.h"
#include "server/util/mutex.h"

namespace proxbundle::server {

// Rings alarms on one thread, so they must be quick. Each owner has at most
// one.
class Timer {
 public:
  Timer() : thread_([this] { Work(); }) {}
  ~Timer() { Stop(); }

  // Replaces the owner's alarm.
  void Set(const void* owner, Time time, std::function<void()> ring);
  // An alarm that has begun to ring goes on.
  void Cancel(const void* owner);
  // No alarm rings once this returns.
  void Stop();

 private:
  using Alarms =
      std::multimap<Time, std::pair<const void*, std::function<void()>>>;

  void Erase(const void* owner);
  void Work();

  std::mutex mutex_;
  std::condition_variable changed_;
  Alarms alarms_;
  std::unordered_map<const void*, Alarms::iterator> by_owner_;
  bool stopping_ = false;
  std::thread thread_;
};

// One alarm that keeps the earliest time asked for. Its owner sets the next
// when it rings, so most calls leave the timer alone. Thread-safe.
class Alarm {
 public:
  explicit Alarm(Timer& timer) : timer_(timer) {}
  ~Alarm() { timer_.Cancel(this); }

  // `make_ring` gives what the timer is to call.
  template <typename MakeRing>
  void RingBy(Time time, const MakeRing& make_ring)
      ABSL_LOCKS_EXCLUDED(mutex_) {
    const MutexLock lock(mutex_);
    if (time >= time_) return;
    time_ = time;
    timer_.Set(this, time, make_ring());
  }

  // To be called once it has rung.
  void Reset() ABSL_LOCKS_EXCLUDED(mutex_) {
    const MutexLock lock(mutex_);
    time_ = kNever;
  }

 private:
  Timer& timer_;
  Mutex mutex_;
  Time time_ ABSL_GUARDED_BY(mutex_) = kNever;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_UTIL_TIMER_H_
