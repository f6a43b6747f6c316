#ifndef PROXBUNDLE_SERVER_UTIL_THREAD_POOL_H_
#define PROXBUNDLE_SERVER_UTIL_THREAD_POOL_H_

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace proxbundle::server {

// Starts a thread whenever a job finds none idle, up to a number well above the
// cores. Long jobs then share the processors with short ones, which a pool of
// one thread per core would leave queued behind them.
class ThreadPool {
 public:
  static constexpr int kMaxGuests = 2;

  explicit ThreadPool(int max_threads) : max_threads_(max_threads) {}
  ~ThreadPool() { Stop(); }

  void Post(std::function<void()> job);
  // Runs the job on the calling thread, which saves waking another. Callers
  // have other duties, so beyond kMaxGuests at a time the job is posted.
  void RunHereOrPost(std::function<void()> job);

  // Waits for the job and passes on its result or exception. It must not be
  // called from the pool.
  template <typename Job>
  auto Run(Job job) {
    auto task =
        std::make_shared<std::packaged_task<decltype(job())()>>(std::move(job));
    auto result = task->get_future();
    Post([task = std::move(task)] { (*task)(); });
    return result.get();
  }

  // Finishes the queued jobs. Later ones are dropped.
  void Stop();

 private:
  struct Sleeper {
    std::condition_variable wake;
    bool woken = false;
  };

  void Work();

  const size_t max_threads_;
  std::atomic<int> guests_ = 0;
  std::mutex mutex_;
  std::deque<std::function<void()>> jobs_;
  // A stack: the thread that ran last has the warmest cache.
  std::vector<Sleeper*> idle_;
  std::deque<Sleeper> sleepers_;
  std::vector<std::thread> threads_;
  bool stopping_ = false;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_UTIL_THREAD_POOL_H_
