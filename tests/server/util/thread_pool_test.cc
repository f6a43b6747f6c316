#include "server/util/thread_pool.h"

#include <atomic>
#include <latch>

#include "tests/server/support.h"

namespace proxbundle::server {

TEST(ThreadPool, RunsAShortJobWhileLongOnesHoldMoreThreadsThanCores) {
  std::latch release(1);
  ThreadPool pool(33);
  for (int i = 0; i < 32; ++i) pool.Post([&] { release.wait(); });
  EXPECT_EQ(pool.Run([] { return 42; }), 42);
  release.count_down();
}

TEST(ThreadPool, FinishesQueuedJobsBeforeItStops) {
  std::atomic<int> done = 0;
  ThreadPool pool(2);
  for (int i = 0; i < 1000; ++i) pool.Post([&] { ++done; });
  pool.Stop();
  EXPECT_EQ(done, 1000);
}

TEST(ThreadPool, BorrowsOnlyAFewCallersThreadsAtATime) {
  ThreadPool pool(1);
  std::vector<std::thread::id> threads;
  std::function<void()> nest = [&] {
    threads.push_back(std::this_thread::get_id());
    if (threads.size() <= ThreadPool::kMaxGuests) pool.RunHereOrPost(nest);
  };
  pool.RunHereOrPost(nest);
  pool.Stop();
  ASSERT_EQ(threads.size(), ThreadPool::kMaxGuests + 1);
  EXPECT_EQ(std::ranges::count(threads, std::this_thread::get_id()),
            ThreadPool::kMaxGuests);
}

}  // namespace proxbundle::server
