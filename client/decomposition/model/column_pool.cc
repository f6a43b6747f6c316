#include "client/decomposition/model/column_pool.h"

#include <algorithm>
#include <utility>

#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

ColumnPool::ColumnPool(int blocks, int64_t capacity)
    : block_capacity_(capacity / blocks), seen_(blocks) {}

void ColumnPool::Add(int block, const std::vector<double>& solution) {
  const std::lock_guard lock(mutex_);
  largest_value_ = std::max(largest_value(), LargestMagnitude(solution));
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

std::vector<std::vector<double>> ColumnPool::Cheapest(
    int block, std::span<const double> costs, int count) const {
  const std::lock_guard lock(mutex_);
  std::multimap<double, const std::vector<double>*> ranked;
  for (const auto& [solution, time] : seen_[block]) {
    ranked.emplace(Dot(costs, solution), &solution);
    if (ranked.size() > count) ranked.erase(--ranked.end());
  }
  std::vector<std::vector<double>> cheapest;
  cheapest.reserve(ranked.size());
  for (const auto& [cost, solution] : ranked) cheapest.push_back(*solution);
  return cheapest;
}

}  // namespace proxbundle::lagrangian
