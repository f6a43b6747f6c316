// Dynamic programming over the undominated packings (Nemhauser and Ullmann),
// pruned with the bound of the linear relaxation (Dantzig).

#include "client/decomposition/subsolvers/knapsack.h"

#include <algorithm>
#include <cfloat>

namespace proxbundle::lagrangian {
namespace {

struct Item {
  uint32_t index;
  double profit;
  double weight;
};

struct Packing {
  double weight = 0;
  double profit = 0;
  // Its last item, as a position in the list of links, or -1.
  int64_t link = -1;
};

struct Link {
  uint32_t item;
  int64_t previous;
};

// Greedy filling of the room left, for items in order of profit per weight.
class GreedyBounds {
 public:
  explicit GreedyBounds(const std::vector<Item>& items) : items_(items) {
    for (const Item& item : items) {
      weights_.push_back(weights_.back() + item.weight);
      profits_.push_back(profits_.back() + item.profit);
    }
  }

  struct Range {
    double lower;
    double upper;
  };

  // The best profit from items `first` and on lies in this range.
  Range From(size_t first, double room) const {
    const double limit = weights_[first] + room;
    // Whatever rounding did to the running sums must widen the range.
    const double doubt = limit * weights_.size() * DBL_EPSILON;
    size_t end = std::upper_bound(weights_.begin() + first + 1, weights_.end(),
                                  limit + doubt) -
                 weights_.begin() - 1;
    double upper = profits_[end] - profits_[first];
    if (end < items_.size()) {
      const Item& split = items_[end];
      upper += (limit + doubt - weights_[end]) * split.profit / split.weight;
    }
    while (end > first && weights_[end] > limit - doubt) --end;
    return {profits_[end] - profits_[first], upper};
  }

  double total_profit() const { return profits_.back(); }

 private:
  const std::vector<Item>& items_;
  std::vector<double> weights_ = {0};
  std::vector<double> profits_ = {0};
};

std::optional<std::vector<uint32_t>> PackSorted(const std::vector<Item>& items,
                                                double capacity,
                                                size_t most_packings) {
  const GreedyBounds bounds(items);
  // Rounding in the sums must not prune the optimum.
  const double slack = 1e-10 * bounds.total_profit();
  double reachable = 0;
  std::vector<Link> links;
  std::vector<Packing> packings(1);
  std::vector<Packing> next;
  for (size_t k = 0; k < items.size(); ++k) {
    const Item& item = items[k];
    double best_lighter = -1;
    const auto keep = [&](const Packing& packing) {
      if (packing.profit <= best_lighter) return false;
      best_lighter = packing.profit;
      const auto rest = bounds.From(k + 1, capacity - packing.weight);
      reachable = std::max(reachable, packing.profit + rest.lower);
      if (packing.profit + rest.upper < reachable - slack) return false;
      next.push_back(packing);
      return true;
    };
    // Merges the packings without and with the item, in order of weight.
    size_t without = 0;
    for (const Packing& base : packings) {
      const Packing with{base.weight + item.weight, base.profit + item.profit,
                         static_cast<int64_t>(links.size())};
      if (with.weight > capacity) break;
      while (without < packings.size() &&
             packings[without].weight < with.weight) {
        keep(packings[without++]);
      }
      if (keep(with)) links.push_back({item.index, base.link});
    }
    while (without < packings.size()) keep(packings[without++]);
    if (links.size() > most_packings) return std::nullopt;
    packings.swap(next);
    next.clear();
  }
  std::vector<uint32_t> chosen;
  for (int64_t at = packings.back().link; at >= 0; at = links[at].previous) {
    chosen.push_back(links[at].item);
  }
  return chosen;
}

}  // namespace

std::optional<std::vector<uint32_t>> SolveKnapsack(
    std::span<const double> profits, std::span<const double> weights,
    double capacity, size_t most_packings) {
  // Decimal weights such as 0.1 and 0.2 must fit in 0.3.
  capacity *= 1 + 1e-13;
  std::vector<uint32_t> chosen;
  std::vector<Item> items;
  for (uint32_t j = 0; j < profits.size(); ++j) {
    if (profits[j] <= 0 || weights[j] > capacity) continue;
    if (weights[j] == 0) {
      chosen.push_back(j);
    } else {
      items.push_back({j, profits[j], weights[j]});
    }
  }
  std::stable_sort(items.begin(), items.end(),
                   [](const Item& a, const Item& b) {
                     return a.profit / a.weight > b.profit / b.weight;
                   });
  const auto packed = PackSorted(items, capacity, most_packings);
  if (!packed) return std::nullopt;
  chosen.insert(chosen.end(), packed->begin(), packed->end());
  std::sort(chosen.begin(), chosen.end());
  return chosen;
}

}  // namespace proxbundle::lagrangian
