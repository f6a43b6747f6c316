#include "client/decomposition/search/covering.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <random>
#include <utility>

namespace proxbundle::lagrangian {
namespace {

// The core has each row's cheapest columns by reduced cost, and the cheapest of
// all up to as many per row (Caprara, Fischetti and Toth, Operations Research
// 47, 1999).
constexpr int kCoreColumnsPerRow = 5;
// The search ends after this many steps per row without a better cover.
constexpr int kIdleStepsPerRow = 100;

// Per row, its columns in the core.
std::vector<std::vector<int>> CoreOf(const Model& model,
                                     std::span<const double> multipliers) {
  std::vector<double> reduced = CostsToMinimize(model);
  for (int i = 0; i < model.rows.size(); ++i) {
    for (const Term& term : model.rows[i].terms)
      reduced[term.column] -= multipliers[i];
  }
  std::vector<bool> in_core(reduced.size());
  const auto take = [&](std::vector<int> columns, size_t count) {
    const auto end = columns.begin() + std::min(count, columns.size());
    std::ranges::nth_element(columns, end, {},
                             [&](int j) { return std::pair(reduced[j], j); });
    for (auto j = columns.begin(); j != end; ++j) in_core[*j] = true;
  };
  std::vector<std::vector<int>> rows;
  for (const Row& row : model.rows) {
    std::vector<int>& columns = rows.emplace_back();
    for (const Term& term : row.terms) columns.push_back(term.column);
    take(columns, kCoreColumnsPerRow);
  }
  std::vector<int> all(reduced.size());
  std::iota(all.begin(), all.end(), 0);
  take(std::move(all),
       std::min(kCoreColumnsPerRow * rows.size(), reduced.size() / 20));
  for (std::vector<int>& columns : rows) {
    std::erase_if(columns, [&](int j) { return !in_core[j]; });
  }
  return rows;
}

// Keeps a choice of columns that costs less than the best cover, and raises the
// weights of the rows that it leaves open until they are worth covering (Gao,
// Yao, Weise and Li, European Journal of Operational Research 246, 2015).
class RowWeighting {
 public:
  RowWeighting(const Model& model, std::span<const double> multipliers)
      : columns_of_(CoreOf(model, multipliers)),
        columns_(model.columns.size()),
        rows_(model.rows.size()) {
    const double mean =
        std::reduce(multipliers.begin(), multipliers.end()) / rows_.size();
    for (int j = 0; j < columns_.size(); ++j)
      columns_[j].cost = model.columns[j].cost;
    for (int i = 0; i < rows_.size(); ++i) {
      // The multipliers say which rows are dear to cover.
      rows_[i].weight =
          1 + (mean > 0 ? std::llround(kFirstWeight *
                                       std::max(0.0, multipliers[i]) / mean)
                        : 0);
      rows_[i].position = i;
      open_.push_back(i);
      for (const int j : columns_of_[i]) {
        columns_[j].rows.push_back(i);
        columns_[j].score += rows_[i].weight;
      }
    }
  }

  void Run(const Deadline& deadline,
           const std::function<bool(std::vector<double>)>& on_better) {
    int64_t last_success = 0;
    for (step_ = 1; step_ - last_success < kIdleStepsPerRow * rows_.size();
         ++step_) {
      if (step_ % 64 == 0 && deadline.Passed()) return;
      if (open_.empty()) {
        for (int j = Cheapest(-1); j >= 0 && columns_[j].score == 0;
             j = Cheapest(-1))
          Flip(j);
        std::vector<double> cover(columns_.size());
        for (const int j : chosen_) cover[j] = 1;
        best_ = cost_;
        last_success = step_;
        if (!on_better(std::move(cover)) || best_ <= 0) return;
        Flip(Cheapest(-1));
      }
      if (open_.empty()) continue;
      const int added = BestFor(open_[random_() % open_.size()]);
      Flip(added);
      while (cost_ >= best_ * (1 - 1e-12)) {
        const int dropped = Cheapest(added);
        Flip(dropped < 0 ? added : dropped);
      }
      if (best_ < kNoBound) RaiseOpenRows();
    }
  }

 private:
  static constexpr double kFirstWeight = 20;

  struct CoreColumn {
    double cost = 0;
    std::vector<int> rows;
    bool chosen = false;
    // The weight that it alone covers, or would cover.
    int64_t score = 0;
    int64_t last_flip = -10;
  };

  struct CoreRow {
    int64_t weight = 1;
    int covers = 0;
    // The sum of the columns that cover it, which names an only one.
    int64_t covering = 0;
    // In open_.
    int position = 0;
  };

  // Whether `left` has more score for its cost, or else is the older.
  static bool Ranks(const CoreColumn& left, const CoreColumn& right,
                    double sign) {
    const double difference =
        sign * (left.score * right.cost - right.score * left.cost);
    return difference > 0 ||
           (difference == 0 && left.last_flip < right.last_flip);
  }

  // The chosen column that is least missed, but for `kept`, or -1.
  int Cheapest(int kept) const {
    int best = -1;
    for (const int j : chosen_) {
      if (j != kept && (best < 0 || Ranks(columns_[j], columns_[best], -1)))
        best = j;
    }
    return best;
  }

  int BestFor(int row) {
    const int64_t recent = step_ - 3 - static_cast<int>(random_() % 3);
    int best = -1;
    for (const int j : columns_of_[row]) {
      if (columns_[j].last_flip > recent) continue;
      if (best < 0 || Ranks(columns_[j], columns_[best], 1)) best = j;
    }
    return best >= 0 ? best
                     : columns_of_[row][random_() % columns_of_[row].size()];
  }

  void Flip(int j) {
    CoreColumn& column = columns_[j];
    column.chosen = !column.chosen;
    column.last_flip = step_;
    const int sign = column.chosen ? 1 : -1;
    if (column.chosen) {
      chosen_.push_back(j);
    } else {
      std::erase(chosen_, j);
    }
    cost_ = chosen_.empty() ? 0 : cost_ + sign * column.cost;
    for (const int i : column.rows) {
      CoreRow& row = rows_[i];
      const int others = row.covers - (column.chosen ? 0 : 1);
      if (others == 1)
        columns_[row.covering - (column.chosen ? 0 : j)].score -=
            sign * row.weight;
      row.covers += sign;
      row.covering += sign * j;
      if (others > 0) continue;
      for (const int other : columns_of_[i]) {
        if (other != j) columns_[other].score -= sign * row.weight;
      }
      if (column.chosen) {
        rows_[open_[row.position] = open_.back()].position = row.position;
        open_.pop_back();
      } else {
        row.position = open_.size();
        open_.push_back(i);
      }
    }
  }

  void RaiseOpenRows() {
    for (const int i : open_) {
      ++rows_[i].weight;
      for (const int j : columns_of_[i]) ++columns_[j].score;
    }
  }

  const std::vector<std::vector<int>> columns_of_;
  std::vector<CoreColumn> columns_;
  std::vector<CoreRow> rows_;
  std::vector<int> chosen_;
  std::vector<int> open_;
  double cost_ = 0;
  double best_ = kNoBound;
  int64_t step_ = 0;
  // NOLINTNEXTLINE(cert-msc32-c,cert-msc51-cpp): runs are to repeat.
  std::minstd_rand random_;
};

}  // namespace

bool IsCovering(const Model& model) {
  return !model.maximize && !model.rows.empty() &&
         std::ranges::all_of(model.columns,
                             [](const Column& column) {
                               return column.integer && column.lower == 0 &&
                                      column.upper >= 1 && column.cost >= 0;
                             }) &&
         std::ranges::all_of(model.rows, [](const Row& row) {
           return row.lower == 1 && row.upper == kNoBound &&
                  !row.terms.empty() &&
                  std::ranges::all_of(row.terms, [](const Term& term) {
                    return term.value == 1;
                  });
         });
}

void SearchCovers(const Model& model, std::span<const double> multipliers,
                  const Deadline& deadline,
                  const std::function<bool(std::vector<double>)>& on_better) {
  RowWeighting(model, multipliers).Run(deadline, on_better);
}

}  // namespace proxbundle::lagrangian
