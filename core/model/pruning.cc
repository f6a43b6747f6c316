#include "core/model/pruning.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "core/model/cut.h"

namespace proxbundle::core {
namespace {

double SquaredNorm(const Vector& vector) {
  return VectorXd::Map(vector.values.data(), std::ssize(vector.values))
      .squaredNorm();
}

// Replaces weighted cuts by their combination.
void Merge(const std::vector<const Entry*>& parts, Bundle& bundle) {
  double weight = 0.0;
  for (const Entry* part : parts) weight += part->weight;
  std::vector<WeightedCut> cuts;
  double at_trial = 0.0;
  double mean_square = 0.0;
  double square_distance = 0.0;
  for (const Entry* part : parts) {
    const double share = part->weight / weight;
    cuts.push_back({share, part->cut.get()});
    at_trial += share * part->at_trial;
    square_distance += share * part->distance * part->distance;
    mean_square += share * (part->spread + SquaredNorm(part->cut->slope));
  }
  Entry& merged = bundle.Add(MergeCuts(cuts));
  merged.weight = weight;
  merged.at_trial = at_trial;
  merged.distance = std::sqrt(square_distance);
  merged.spread = std::max(0.0, mean_square - SquaredNorm(merged.cut->slope));
}

void Shrink(int component, int keep, Bundle& bundle) {
  std::vector<const Entry*> entries;
  for (const Entry& entry : bundle.of(component)) {
    if (!entry.cut->feasibility) entries.push_back(&entry);
  }
  const int excess = std::ssize(entries) - keep;
  if (excess <= 0) return;
  std::ranges::sort(entries, {}, [](const Entry* entry) {
    return std::tuple(entry->weight, -entry->idle, entry->cut->id);
  });
  const bool merges = entries[excess - 1]->weight > 0.0;
  entries.resize(merges ? excess + 1 : excess);
  absl::flat_hash_set<int64_t> leaving;
  for (const Entry* entry : entries) leaving.insert(entry->cut->id);
  if (merges) {
    std::erase_if(entries,
                  [](const Entry* entry) { return entry->weight == 0.0; });
    Merge(entries, bundle);
  }
  bundle.RemoveIf(component, [&](const Entry& entry) {
    return leaving.contains(entry.cut->id);
  });
}

// The most cuts per component, the next one included, that fit in `bytes`.
int CutsThatFit(const Bundle& bundle, int64_t bytes) {
  if (bundle.bytes() <= bytes / 2) return std::numeric_limits<int>::max();
  std::vector<int64_t> largest(bundle.components());
  for (int k = 0; k < bundle.components(); ++k) {
    for (const Entry& entry : bundle.of(k)) {
      largest[k] = std::max(largest[k], BytesOf(*entry.cut));
    }
  }
  const auto fits = [&](int64_t cuts) {
    int64_t total = 0;
    for (int k = 0; k < bundle.components(); ++k) {
      total += largest[k] * std::min(cuts, std::ssize(bundle.of(k)) + 1);
    }
    return total <= bytes;
  };
  int low = 2;
  int high = bundle.size() + 2;
  while (high - low > 1) {
    const int middle = (low + high) / 2;
    (fits(middle) ? low : high) = middle;
  }
  return low;
}

bool IsFar(const Entry& entry, const VectorXd& point) {
  return entry.cut->magnitude > 2.0 * MagnitudeAt(entry, point);
}

}  // namespace

double MagnitudeAt(const Entry& entry, const VectorXd& point) {
  return std::abs(entry.cut->intercept) +
         AbsoluteDot(entry.slope, point.data());
}

bool DropFarCuts(const VectorXd& point, Bundle& bundle) {
  const auto is_far = [&](const Entry& entry) {
    return !entry.cut->feasibility && IsFar(entry, point);
  };
  bool dropped_weight = false;
  for (int k = 0; k < bundle.components(); ++k) {
    const std::vector<Entry>& entries = bundle.of(k);
    const auto stays = [&](const Entry& entry) {
      return !entry.cut->feasibility && !is_far(entry);
    };
    const auto matters = [&](const Entry& entry) {
      return entry.weight > 0.0 && is_far(entry);
    };
    if (std::ranges::none_of(entries, stays) ||
        std::ranges::none_of(entries, matters))
      continue;
    bundle.RemoveIf(k, is_far);
    dropped_weight = true;
  }
  return dropped_weight;
}

bool LoosenFarFeasibilityCuts(const VectorXd& point, double harmless,
                              Bundle& bundle) {
  const auto is_far = [&](const Entry& entry) {
    return entry.cut->feasibility && IsFar(entry, point);
  };
  const auto margin = [](const Entry& entry) {
    return kFeasibilityMargin * entry.cut->magnitude;
  };
  const auto is_harmful = [&](const Entry& entry) {
    return entry.weight * margin(entry) > harmless && is_far(entry);
  };
  bool harmful = false;
  for (int k = 0; k < bundle.components(); ++k)
    harmful |= std::ranges::any_of(bundle.of(k), is_harmful);
  if (!harmful) return false;
  for (int k = 0; k < bundle.components(); ++k) {
    std::vector<BundleCut> loosened;
    for (const Entry& entry : bundle.of(k)) {
      if (!is_far(entry)) continue;
      // Once for the master's tightening, and once for the error itself.
      loosened.emplace_back(*entry.cut).intercept -= 2.0 * margin(entry);
    }
    bundle.RemoveIf(k, is_far);
    for (BundleCut& cut : loosened) bundle.Add(std::move(cut));
  }
  return true;
}

bool Prune(const BundleLimits& limits, Bundle& bundle) {
  for (int k = 0; k < bundle.components(); ++k) {
    for (Entry& entry : bundle.of(k)) {
      entry.idle = entry.weight > 0.0 ? 0.0 : entry.idle + 1.0;
    }
    bundle.RemoveIf(k, [&](const Entry& entry) {
      return entry.idle > limits.max_idle && !entry.cut->feasibility;
    });
  }
  const int max_cuts =
      std::min(limits.max_cuts, CutsThatFit(bundle, limits.max_bytes));
  bool full = false;
  for (int k = 0; k < bundle.components(); ++k) {
    if (std::ssize(bundle.of(k)) < max_cuts) continue;
    Shrink(k, max_cuts - 1, bundle);
    full = true;
  }
  return full;
}

}  // namespace proxbundle::core
