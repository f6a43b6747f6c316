// A loop on several threads.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_PARALLEL_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_PARALLEL_H_

#include <algorithm>
#include <atomic>
#include <thread>
#include <vector>

namespace proxbundle::lagrangian {

// Calls `body` with each number below `count`. The caller's thread is one of
// the `threads`.
template <typename Body>
void ParallelFor(int count, int threads, const Body& body) {
  std::atomic<int> next = 0;
  const auto work = [&] {
    for (int i = next++; i < count; i = next++) body(i);
  };
  std::vector<std::jthread> pool;
  for (int i = 1; i < std::min(threads, count); ++i) pool.emplace_back(work);
  work();
}

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_PARALLEL_H_
