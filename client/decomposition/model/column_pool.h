// The known solutions of blocks, which check bounds and feed the heuristics.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_COLUMN_POOL_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_COLUMN_POOL_H_

#include <atomic>
#include <cstdint>
#include <map>
#include <mutex>
#include <span>
#include <vector>

#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// Per block, some of its solutions.
using BlockSolutions = std::vector<std::vector<std::vector<double>>>;

// A solution's nonzeros, in order.
std::vector<Term> Nonzeros(std::span<const double> solution);
std::vector<double> FromNonzeros(std::span<const Term> nonzeros, int size);
double Dot(std::span<const double> costs, std::span<const Term> nonzeros);

// Keeps each block's most recently seen solutions, once each. It is
// thread-safe.
class ColumnPool {
 public:
  // The pool holds about `capacity` numbers, and a few solutions of each block
  // in any case.
  explicit ColumnPool(int blocks, int64_t capacity = 10'000'000);

  void Add(int block, const std::vector<double>& solution);

  // The block's `count` cheapest at `costs`, cheapest first.
  std::vector<std::vector<double>> Cheapest(int block,
                                            std::span<const double> costs,
                                            int count) const;

  // The largest magnitude in any solution that was ever added.
  double largest_value() const { return largest_value_; }

 private:
  const int64_t block_capacity_;
  mutable std::mutex mutex_;
  int64_t clock_ = 0;
  std::atomic<double> largest_value_ = 0;
  // Per block, when each solution was last seen.
  std::vector<std::map<std::vector<Term>, int64_t>> seen_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_COLUMN_POOL_H_
