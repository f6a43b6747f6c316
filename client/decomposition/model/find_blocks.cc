#include "client/decomposition/model/find_blocks.h"

#include <algorithm>
#include <cstdint>
#include <functional>
#include <map>
#include <numeric>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/decomposition/model/block_gain.h"
#include "client/decomposition/model/communities.h"
#include "client/decomposition/model/disjoint_sets.h"
#include "client/decomposition/model/row_classes.h"

namespace proxbundle::lagrangian {
namespace {

// Convexifying a row of equal coefficients gains little, so its terms count
// this much against another row's.
constexpr double kUnitRowWeight = 0.25;
// A block of one such row gains nothing at all.
constexpr double kLoneUnitRowShare = 0.3;
// Copies of a column are weaker links than rows.
constexpr double kSharedColumnsShare = 0.8;
// Below this score, the blocks are too few or too much is left out of them.
constexpr double kLeastUsefulScore = 0.15;
// Each way to class the rows may look at this many terms, or at every subset of
// a few classes.
constexpr int64_t kTermsPerClassing = 30'000'000;
constexpr int kFewClasses = 5;
constexpr int kMostClasses = 200;
constexpr int64_t kTermsOfLargeModel = 300'000;
// So many candidates of each source, with this share of the best score at
// least, are tried on the bound. One wins if it gains this much, and this many
// times as much.
constexpr int kRivalsPerSource = 3;
constexpr double kRivalShare = 0.3;
constexpr double kLeastGain = 1e-3;
constexpr double kGainRatio = 1.5;
// A later candidate must beat an earlier one by more than rounding.
constexpr double kBetterScore = 1 + 1e-9;

struct Candidate {
  // Per row: its block, or -1.
  std::vector<int> blocks;
  double score = 0;
  std::string_view source;
  bool shares_columns = false;
};

// Equal scores are taken for equal blocks.
bool IsAlike(const Candidate& left, const Candidate& right) {
  return left.score < kBetterScore * right.score &&
         right.score < kBetterScore * left.score;
}

class BlockFinder {
 public:
  explicit BlockFinder(const Model& model) : model_(model) {
    for (const Row& row : model.rows) {
      weights_.push_back(IsUnitRow(row) ? kUnitRowWeight : 1);
      total_weight_ += weights_.back() * row.terms.size();
      terms_ += row.terms.size();
    }
  }

  Candidate Run() && {
    if (terms_ == 0) return {};
    TryClasses(ClassesByName(model_), "the rows' names");
    TryClasses(ClassesByType(model_), "the rows' types");
    TryClasses(ClassesByNeighbours(model_), "the rows' types and lengths");
    TryLongRows();
    TryCommunities();
    TrySharedColumns();
    PreferStrongerBound();
    return std::move(best_);
  }

 private:
  // The score cannot see that a row matters to the bound, as a stock's balance
  // does. So the rivals are tried out.
  void PreferStrongerBound() {
    const double least = std::max(kLeastUsefulScore, kRivalShare * best_.score);
    std::erase_if(rivals_, [&](const Candidate& rival) {
      return rival.score < least || IsAlike(rival, best_);
    });
    if (best_.shares_columns || rivals_.empty()) return;
    const std::optional<BlockGauge> gauge = BlockGauge::Create(model_);
    const std::optional<double> own =
        gauge ? gauge->GainOf(best_.blocks) : std::nullopt;
    if (!own) return;
    double wanted = std::max(kLeastGain, kGainRatio * *own);
    for (Candidate& rival : rivals_) {
      const double gain = gauge->GainOf(rival.blocks).value_or(0);
      if (gain <= wanted) continue;
      wanted = kGainRatio * gain;
      best_ = std::move(rival);
    }
  }

  void KeepRival(const Candidate& candidate) {
    if (std::ranges::any_of(rivals_, [&](const Candidate& rival) {
          return IsAlike(rival, candidate);
        }))
      return;
    const auto first =
        std::ranges::find(rivals_, candidate.source, &Candidate::source) -
        rivals_.begin();
    const auto place = std::find_if(
        rivals_.begin() + first, rivals_.end(),
        [&](const Candidate& rival) { return rival.score < candidate.score; });
    rivals_.insert(place, candidate);
    if (rivals_.size() > first + kRivalsPerSource) rivals_.pop_back();
  }

  // Rows that are not `linking` join their columns, except those `shared`. A
  // linking row that lies within one block then goes there too.
  std::vector<int> BlocksWithout(const std::vector<bool>& linking,
                                 const std::vector<bool>& shared) const {
    DisjointSets sets(model_.columns.size());
    std::vector<int> blocks(model_.rows.size(), -1);
    const auto is_own = [&](const Term& term) {
      return shared.empty() || !shared[term.column];
    };
    for (int i = 0; i < blocks.size(); ++i) {
      if (linking[i]) continue;
      for (const Term& term : model_.rows[i].terms) {
        if (!is_own(term)) continue;
        if (blocks[i] < 0) blocks[i] = term.column;
        sets.Join(term.column, blocks[i]);
      }
    }
    std::vector<bool> is_block(model_.columns.size());
    for (int& block : blocks) {
      if (block >= 0) is_block[block = sets.Find(block)] = true;
    }
    for (int i = 0; i < blocks.size(); ++i) {
      const std::vector<Term>& terms = model_.rows[i].terms;
      if (!linking[i] || terms.empty()) continue;
      const int block = sets.Find(terms[0].column);
      if (is_block[block] && std::ranges::all_of(terms, [&](const Term& term) {
            return sets.Find(term.column) == block;
          })) {
        blocks[i] = block;
      }
    }
    return blocks;
  }

  // The share of the matrix that the blocks convexify, squared, times the
  // chance that two of their terms are in different blocks. So the bound counts
  // for more than the blocks' size.
  double ScoreOf(const std::vector<int>& blocks) const {
    std::vector<double> weights(model_.columns.size());
    std::vector<int> rows(weights.size());
    for (const int block : blocks) {
      if (block >= 0) ++rows[block];
    }
    for (int i = 0; i < blocks.size(); ++i) {
      if (blocks[i] < 0) continue;
      const bool gains_nothing = rows[blocks[i]] == 1 && weights_[i] < 1;
      weights[blocks[i]] += (gains_nothing ? kLoneUnitRowShare : 1) *
                            weights_[i] * model_.rows[i].terms.size();
    }
    const double inside = std::reduce(weights.begin(), weights.end());
    return (inside * inside - Dot(weights, weights)) /
           (total_weight_ * total_weight_);
  }

  double Try(const std::vector<bool>& linking, std::string_view source,
             const std::vector<bool>& shared = {}, double share = 1) {
    Candidate candidate{BlocksWithout(linking, shared), 0, source,
                        !shared.empty()};
    const double score = candidate.score = share * ScoreOf(candidate.blocks);
    if (shared.empty()) KeepRival(candidate);
    if (score > kBetterScore * best_.score) best_ = std::move(candidate);
    return score;
  }

  // Of many classes, the linking ones are taken in the order of their rows'
  // length, and then changed one at a time.
  void TryClasses(const RowClasses& classes, std::string_view source) {
    const int count = *std::ranges::max_element(classes) + 1;
    if (count > kMostClasses ||
        (count > kFewClasses && 2 * count > classes.size()))
      return;
    int64_t tries = std::max<int64_t>(
        kTermsPerClassing / (terms_ + model_.columns.size()), 1 << kFewClasses);
    std::vector<bool> chosen(count);
    const auto score_chosen = [&] {
      std::vector<bool> linking(classes.size());
      for (int i = 0; i < classes.size(); ++i) linking[i] = chosen[classes[i]];
      return Try(linking, source);
    };
    if (count <= kFewClasses) {
      for (int subset = 0; subset + 1 < 1 << count; ++subset) {
        for (int c = 0; c < count; ++c) chosen[c] = (subset >> c & 1) != 0;
        score_chosen();
      }
      return;
    }
    std::vector<size_t> lengths(count);
    for (int i = 0; i < classes.size(); ++i) {
      lengths[classes[i]] =
          std::max(lengths[classes[i]], model_.rows[i].terms.size());
    }
    std::vector<int> order(count);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater(),
                             [&](int c) { return lengths[c]; });
    double most = 0;
    std::vector<bool> best = chosen;
    for (int k = 0; k < std::min<int64_t>(count - 1, tries / 2); ++k) {
      chosen[order[k]] = true;
      if (const double score = score_chosen(); score > most) {
        most = score;
        best = chosen;
      }
    }
    tries /= 2;
    for (int k = 0, idle = 0; idle < count && tries-- > 0;
         k = (k + 1) % count, ++idle) {
      chosen = best;
      chosen[order[k]].flip();
      if (const double score = score_chosen(); score > kBetterScore * most) {
        most = score;
        best = chosen;
        idle = 0;
      }
    }
  }

  // The sizes above which rows or columns are tried as links: where the sorted
  // sizes jump most.
  static std::vector<size_t> Thresholds(std::vector<size_t> sizes) {
    constexpr size_t kMostThresholds = 8;
    std::ranges::sort(sizes);
    sizes.erase(std::unique(sizes.begin(), sizes.end()), sizes.end());
    std::multimap<double, size_t> jumps;
    for (int k = 1; k < sizes.size(); ++k)
      jumps.emplace(1.0 * sizes[k - 1] / sizes[k], sizes[k - 1]);
    std::vector<size_t> thresholds;
    for (const auto& [ratio, size] : jumps) {
      if (thresholds.size() < kMostThresholds) thresholds.push_back(size);
    }
    return thresholds;
  }

  void TryLongRows() {
    std::vector<size_t> lengths;
    for (const Row& row : model_.rows) lengths.push_back(row.terms.size());
    for (const size_t threshold : Thresholds(lengths)) {
      std::vector<bool> linking(lengths.size());
      for (int i = 0; i < lengths.size(); ++i)
        linking[i] = lengths[i] > threshold;
      Try(linking, "the rows' lengths");
    }
  }

  void TryCommunities() {
    for (const double resolution : {1.0, 0.5}) {
      // A large model has time for one, and its communities are coarse anyway.
      if (resolution < 1 && terms_ > kTermsOfLargeModel) break;
      for (const std::vector<int>& labels :
           ColumnCommunities(model_, weights_, resolution)) {
        std::vector<bool> linking;
        for (const Row& row : model_.rows) {
          linking.push_back(
              std::ranges::any_of(row.terms, [&](const Term& term) {
                return labels[term.column] != labels[row.terms[0].column];
              }));
        }
        Try(linking, "the matrix's structure");
      }
    }
  }

  // As the first stage is in a stochastic program that was written out.
  void TrySharedColumns() {
    std::vector<size_t> degrees(model_.columns.size());
    std::vector<double> weights(degrees.size());
    for (int i = 0; i < model_.rows.size(); ++i) {
      for (const Term& term : model_.rows[i].terms) {
        ++degrees[term.column];
        weights[term.column] += weights_[i];
      }
    }
    for (const size_t threshold : Thresholds(degrees)) {
      std::vector<bool> shared(degrees.size());
      double own = 1;
      for (int j = 0; j < degrees.size(); ++j) {
        shared[j] = degrees[j] > threshold;
        if (shared[j]) own -= weights[j] / total_weight_;
      }
      if (10 * std::count(shared.begin(), shared.end(), true) > shared.size())
        continue;
      Try(std::vector<bool>(model_.rows.size()),
          "the columns that many rows share", shared,
          kSharedColumnsShare * own * own);
    }
  }

  const Model& model_;
  std::vector<double> weights_;
  double total_weight_ = 0;
  int64_t terms_ = 0;
  Candidate best_;
  // The best that share no columns, by source and then by score.
  std::vector<Candidate> rivals_;
};

}  // namespace

FoundBlocks FindBlocks(const Model& model) {
  const Candidate best = BlockFinder(model).Run();
  FoundBlocks found;
  if (best.score < kLeastUsefulScore) {
    found.blocks.push_back({"1", std::vector<int>(model.rows.size())});
    std::iota(found.blocks[0].rows.begin(), found.blocks[0].rows.end(), 0);
    found.description =
        "found no useful blocks, so the model is solved as one; a MIP solver "
        "would suit it better";
    return found;
  }
  std::vector<int> positions(model.columns.size(), -1);
  for (int i = 0; i < best.blocks.size(); ++i) {
    if (best.blocks[i] < 0) continue;
    int& position = positions[best.blocks[i]];
    if (position < 0) {
      position = found.blocks.size();
      found.blocks.push_back({absl::StrCat(position + 1)});
    }
    found.blocks[position].rows.push_back(i);
  }
  const auto linking = std::ranges::count(best.blocks, -1);
  found.description = absl::StrCat(
      "found ", found.blocks.size(), " blocks and ",
      Counted(linking, "linking row"), " by ", std::string(best.source));
  if (linking > 0) {
    const auto first = std::ranges::find(best.blocks, -1) - best.blocks.begin();
    absl::StrAppend(&found.description, "; the first linking row is ",
                    model.rows[first].name);
  }
  return found;
}

}  // namespace proxbundle::lagrangian
