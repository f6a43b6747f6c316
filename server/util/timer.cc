#include "server/util/timer.h"

namespace proxbundle::server {

void Timer::Set(const void* owner, Time time, std::function<void()> ring) {
  const std::lock_guard lock(mutex_);
  Erase(owner);
  const auto alarm = alarms_.emplace(time, std::pair(owner, std::move(ring)));
  by_owner_[owner] = alarm;
  if (alarm == alarms_.begin()) changed_.notify_one();
}

void Timer::Cancel(const void* owner) {
  const std::lock_guard lock(mutex_);
  Erase(owner);
}

void Timer::Stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_one();
  if (thread_.joinable()) thread_.join();
}

void Timer::Erase(const void* owner) {
  const auto found = by_owner_.find(owner);
  if (found == by_owner_.end()) return;
  alarms_.erase(found->second);
  by_owner_.erase(found);
}

void Timer::Work() {
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    if (alarms_.empty()) {
      changed_.wait(lock);
    } else if (const Time due = alarms_.begin()->first; Clock::now() < due) {
      changed_.wait_until(lock, due);
    } else {
      auto [owner, ring] = std::move(alarms_.begin()->second);
      Erase(owner);
      lock.unlock();
      ring();
      ring = nullptr;
      lock.lock();
    }
  }
}

}  // namespace proxbundle::server
