#include "client/decomposition/model/column_pool.h"

#include <algorithm>
#include <utility>

namespace proxbundle::lagrangian {

std::vector<Term> Nonzeros(std::span<const double> solution) {
  std::vector<Term> nonzeros;
  for (int j = 0; j < solution.size(); ++j) {
    if (solution[j] != 0) nonzeros.push_back({j, solution[j]});
  }
  return nonzeros;
}

std::vector<double> FromNonzeros(std::span<const Term> nonzeros, int size) {
  std::vector<double> solution(size);
  for (const Term& term : nonzeros) solution[term.column] = term.value;
  return solution;
}

double Dot(std::span<const double> costs, std::span<const Term> nonzeros) {
  double sum = 0;
  for (const Term& term : nonzeros) sum += costs[term.column] * term.value;
  return sum;
}

ColumnPool::ColumnPool(int blocks, int64_t capacity)
    : block_capacity_(capacity / blocks), seen_(blocks) {}

void ColumnPool::Add(int block, const std::vector<double>& solution) {
  const std::lock_guard lock(mutex_);
  largest_value_ = std::max(largest_value(), LargestMagnitude(solution));
  auto& seen = seen_[block];
  seen[Nonzeros(solution)] = ++clock_;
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
  std::multimap<double, const std::vector<Term>*> ranked;
  for (const auto& [solution, time] : seen_[block]) {
    const double cost = Dot(costs, solution);
    if (ranked.size() == count && cost >= ranked.rbegin()->first) continue;
    ranked.emplace(cost, &solution);
    if (ranked.size() > count) ranked.erase(--ranked.end());
  }
  std::vector<std::vector<double>> cheapest;
  cheapest.reserve(ranked.size());
  for (const auto& [cost, solution] : ranked) {
    cheapest.push_back(FromNonzeros(*solution, costs.size()));
  }
  return cheapest;
}

}  // namespace proxbundle::lagrangian
