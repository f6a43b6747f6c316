#ifndef PROXBUNDLE_SERVER_UTIL_MUTEX_H_
#define PROXBUNDLE_SERVER_UTIL_MUTEX_H_

#include <chrono>
#include <condition_variable>
#include <mutex>

#include "absl/base/thread_annotations.h"

namespace proxbundle::server {

// std::mutex, with the annotations that Clang checks. absl::Mutex has them too,
// but ThreadSanitizer cannot see into Debian's build of it.
class ABSL_LOCKABLE Mutex {
 public:
  void lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { mutex_.lock(); }
  bool try_lock() ABSL_EXCLUSIVE_TRYLOCK_FUNCTION(true) {
    return mutex_.try_lock();
  }
  void unlock() ABSL_UNLOCK_FUNCTION() { mutex_.unlock(); }

  // Releases the lock until `changed` is notified or the deadline passes, and
  // returns whether there is time left. It may return early.
  bool Wait(std::condition_variable& changed,
            std::chrono::steady_clock::time_point deadline)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) {
    std::unique_lock held(mutex_, std::adopt_lock);
    const std::cv_status outcome = changed.wait_until(held, deadline);
    held.release();
    return outcome == std::cv_status::no_timeout;
  }

 private:
  std::mutex mutex_;
};

class ABSL_SCOPED_LOCKABLE MutexLock {
 public:
  explicit MutexLock(Mutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex)
      : mutex_(mutex) {
    mutex_.lock();
  }
  MutexLock(const MutexLock&) = delete;
  MutexLock& operator=(const MutexLock&) = delete;
  ~MutexLock() ABSL_UNLOCK_FUNCTION() { mutex_.unlock(); }

 private:
  Mutex& mutex_;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_UTIL_MUTEX_H_
