#include "server/util/thread_pool.h"

#include <utility>

#include "absl/cleanup/cleanup.h"

namespace proxbundle::server {

void ThreadPool::Post(std::function<void()> job) {
  std::unique_lock lock(mutex_);
  if (stopping_) return;
  jobs_.push_back(std::move(job));
  if (!idle_.empty()) {
    Sleeper* sleeper = idle_.back();
    idle_.pop_back();
    sleeper->woken = true;
    lock.unlock();
    sleeper->wake.notify_one();
  } else if (threads_.size() < max_threads_) {
    threads_.emplace_back([this] { Work(); });
  }
}

void ThreadPool::RunHereOrPost(std::function<void()> job) {
  const bool welcome = ++guests_ <= kMaxGuests;
  const absl::Cleanup leave = [this] { --guests_; };
  if (!welcome) return Post(std::move(job));
  job();
}

void ThreadPool::Stop() {
  std::vector<std::thread> threads;
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
    for (Sleeper* sleeper : idle_) sleeper->wake.notify_one();
    threads.swap(threads_);
  }
  for (std::thread& thread : threads) thread.join();
}

void ThreadPool::Work() {
  std::unique_lock lock(mutex_);
  Sleeper& self = sleepers_.emplace_back();
  while (!jobs_.empty() || !stopping_) {
    if (jobs_.empty()) {
      self.woken = false;
      idle_.push_back(&self);
      self.wake.wait(lock, [&] { return self.woken || stopping_; });
      continue;
    }
    std::function<void()> job = std::move(jobs_.front());
    jobs_.pop_front();
    lock.unlock();
    job();
    job = nullptr;
    lock.lock();
  }
}

}  // namespace proxbundle::server
