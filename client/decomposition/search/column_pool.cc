#include "client/decomposition/search/column_pool.h"

#include <algorithm>
#include <utility>

#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

ColumnPool::ColumnPool(int blocks, int64_t capacity)
    : block_capacity_(capacity / blocks), seen_(blocks) {}

void ColumnPool::Add(int block, const std::vector<double>& solution) {
  const std::lock_guard lock(mutex_);
  auto& seen = seen_[block];
  seen[solution] = ++clock_;
  const size_t most =
      std::clamp<size_t>(block_capacity_ / (solution.size() + 1), 10, 5000);
  if (seen.size() <= most) return;
  seen.erase(std::min_element(seen.begin(), seen.end(),
                              [](const auto& left, const auto& right) {
                                return left.second < right.second;
                              }));
}

BlockSolutions ColumnPool::Cheapest(
    const std::vector<std::vector<double>>& costs, int count) const {
  const std::lock_guard lock(mutex_);
  BlockSolutions cheapest(seen_.size());
  for (int k = 0; k < seen_.size(); ++k) {
    std::multimap<double, const std::vector<double>*> ranked;
    for (const auto& [solution, time] : seen_[k]) {
      ranked.emplace(Dot(costs[k], solution), &solution);
    }
    for (const auto& [cost, solution] : ranked) {
      if (cheapest[k].size() == count) break;
      cheapest[k].push_back(*solution);
    }
  }
  return cheapest;
}

}  // namespace proxbundle::lagrangian
