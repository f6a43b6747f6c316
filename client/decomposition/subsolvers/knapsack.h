#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_KNAPSACK_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_KNAPSACK_H_

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace proxbundle::lagrangian {

// The items, in increasing order, of an optimal 0-1 knapsack, or nothing once
// it would keep more than `most_packings`. The weights and the capacity are at
// least 0, and need not be whole or small.
std::optional<std::vector<uint32_t>> SolveKnapsack(
    std::span<const double> profits, std::span<const double> weights,
    double capacity, size_t most_packings = SIZE_MAX);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_KNAPSACK_H_
