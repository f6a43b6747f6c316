#include "client/decomposition/subsolvers/knapsack_solver.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "client/decomposition/subsolvers/knapsack.h"
#include "client/decomposition/subsolvers/mip_solver.h"

namespace proxbundle::lagrangian {
namespace {

// Profits in proportion to weights that are not whole leave exponentially many
// packings undominated. Branch and cut takes over there.
constexpr size_t kMostPackings = 4'000'000;
// Sums of whole numbers stay exact.
constexpr double kWidestItemRange = 1e9;

struct Ranges {
  std::vector<double> lower;
  std::vector<double> upper;
};

// Just under what the check of a solution allows.
double ToleranceOfRow(const Model& model, const Row& row) {
  return 0.9 * kFeasibilityTolerance * UnitOf(model, row);
}

class KnapsackSolver final : public Subsolver {
 public:
  // `setup` may be -1, and `packed` null.
  KnapsackSolver(const Model& model, int setup, const Row* packed)
      : model_(model), setup_(setup), weights_(model.columns.size()) {
    if (packed != nullptr) {
      const double sign = std::isfinite(packed->upper) ? 1 : -1;
      capacity_ = (sign > 0 ? packed->upper : -packed->lower) +
                  ToleranceOfRow(model, *packed);
      for (const Term& term : packed->terms) {
        weights_[term.column] = sign * term.value;
      }
    }
    for (int value = 0; value <= (setup < 0 ? 0 : 1); ++value) {
      if (std::optional<Ranges> ranges = RangesAt(value, packed)) {
        cases_.push_back(*std::move(ranges));
      }
    }
  }

  // Whether every column has the bounds that Pack needs.
  bool IsBounded() const {
    for (const Ranges& ranges : cases_) {
      double room = capacity_;
      for (int j = 0; j < weights_.size(); ++j) {
        if (weights_[j] != 0) room -= weights_[j] * Lightest(ranges, j);
      }
      for (int j = 0; j < weights_.size(); ++j) {
        double range = ranges.upper[j] - ranges.lower[j];
        if (weights_[j] != 0) {
          range = std::min(range, room / std::abs(weights_[j]));
        }
        if (!(range <= kWidestItemRange) ||
            std::abs(Lightest(ranges, j)) > kWidestItemRange) {
          return false;
        }
      }
    }
    return true;
  }

  bool exact() const override { return true; }

  MipResult Minimize(std::span<const double> costs,
                     const MipLimits& limits) const override {
    MipResult result{MipResult::Status::kInfeasible, {}, kNoBound};
    Ranges narrowed;
    for (const Ranges& ranges : cases_) {
      if (!limits.lower.empty() && !Narrow(narrowed = ranges, limits)) continue;
      std::optional<std::vector<double>> solution =
          Pack(limits.lower.empty() ? ranges : narrowed, costs);
      if (!solution) return MipSolver(model_).Minimize(costs, limits);
      if (solution->size() < costs.size()) continue;
      const double value = Dot(costs, *solution);
      result.solutions.insert(value < result.bound ? result.solutions.begin()
                                                   : result.solutions.end(),
                              *std::move(solution));
      result.status = MipResult::Status::kOptimal;
      result.bound = std::min(result.bound, value);
    }
    return result;
  }

 private:
  // What the other rows leave of the bounds, at one value of the setup column.
  std::optional<Ranges> RangesAt(int value, const Row* packed) const {
    Ranges ranges;
    for (const Column& column : model_.columns) {
      ranges.lower.push_back(column.lower);
      ranges.upper.push_back(column.upper);
    }
    const auto restrict = [&](int j, double from, double to) {
      ranges.lower[j] = std::max(ranges.lower[j], from);
      ranges.upper[j] = std::min(ranges.upper[j], to);
    };
    if (setup_ >= 0) restrict(setup_, value, value);
    for (const Row& row : model_.rows) {
      if (&row == packed) continue;
      double fixed = 0;
      const Term* open = nullptr;
      for (const Term& term : row.terms) {
        if (term.column == setup_) {
          fixed = term.value * value;
        } else {
          open = &term;
        }
      }
      const bool whole =
          open == nullptr || model_.columns[open->column].integer;
      const double slack = whole ? ToleranceOfRow(model_, row) : 0;
      const double least = row.lower - fixed - slack;
      const double most = row.upper - fixed + slack;
      if (least > most) return std::nullopt;
      if (open != nullptr) {
        const auto [from, to] =
            std::minmax({least / open->value, most / open->value});
        restrict(open->column, from, to);
      } else if (least > 0 || most < 0) {
        return std::nullopt;
      }
    }
    for (int j = 0; j < weights_.size(); ++j) {
      const Column column = WithIntegerBounds(
          {"", 0, ranges.lower[j], ranges.upper[j], model_.columns[j].integer});
      if (column.lower > column.upper) return std::nullopt;
      ranges.lower[j] = column.lower + 0.0;
      ranges.upper[j] = column.upper + 0.0;
    }
    return ranges;
  }

  static bool Narrow(Ranges& ranges, const MipLimits& limits) {
    for (int j = 0; j < ranges.lower.size(); ++j) {
      ranges.lower[j] = std::max(ranges.lower[j], limits.lower[j]);
      ranges.upper[j] = std::min(ranges.upper[j], limits.upper[j]);
      if (ranges.lower[j] > ranges.upper[j]) return false;
    }
    return true;
  }

  double Lightest(const Ranges& ranges, int j) const {
    return weights_[j] < 0 ? ranges.upper[j] : ranges.lower[j];
  }

  // Every column starts at its lightest. Steps of 1, 2, 4 and so on from there
  // are the items of a 0-1 knapsack. Empty if nothing fits, and nothing if the
  // packings are too many.
  std::optional<std::vector<double>> Pack(const Ranges& ranges,
                                          std::span<const double> costs) const {
    std::vector<double> solution(costs.size());
    double room = capacity_;
    for (int j = 0; j < costs.size(); ++j) {
      solution[j] = weights_[j] == 0 && costs[j] < 0 ? ranges.upper[j]
                                                     : Lightest(ranges, j);
      room -= weights_[j] * solution[j];
    }
    if (room < 0) return std::vector<double>();
    std::vector<Term> steps;
    std::vector<double> profits;
    std::vector<double> weights;
    for (int j = 0; j < costs.size(); ++j) {
      const double direction = weights_[j] < 0 ? -1 : 1;
      if (weights_[j] == 0 || direction * costs[j] >= 0) continue;
      double left = std::min(ranges.upper[j] - ranges.lower[j],
                             std::floor(room / std::abs(weights_[j])));
      for (double size = 1; left > 0; size *= 2) {
        const double step = std::min(size, left);
        left -= step;
        steps.push_back({j, direction * step});
        profits.push_back(-costs[j] * direction * step);
        weights.push_back(weights_[j] * direction * step);
      }
    }
    const auto chosen = SolveKnapsack(profits, weights, room, kMostPackings);
    if (!chosen) return std::nullopt;
    for (const uint32_t i : *chosen)
      solution[steps[i].column] += steps[i].value;
    return solution;
  }

  const Model& model_;
  const int setup_;
  std::vector<double> weights_;
  double capacity_ = kNoBound;
  // One for each value of the setup column that the rows allow.
  std::vector<Ranges> cases_;
};

std::unique_ptr<Subsolver> KnapsackWithSetup(const Model& model, int setup) {
  const Row* packed = nullptr;
  for (const Row& row : model.rows) {
    if (row.terms.size() -
            std::ranges::count(row.terms, setup, &Term::column) <=
        1) {
      continue;
    }
    const bool whole = std::ranges::all_of(row.terms, [&](const Term& term) {
      return model.columns[term.column].integer;
    });
    if (packed != nullptr || !whole ||
        std::isfinite(row.lower) == std::isfinite(row.upper)) {
      return nullptr;
    }
    packed = &row;
  }
  auto solver = std::make_unique<KnapsackSolver>(model, setup, packed);
  if (!solver->IsBounded()) return nullptr;
  return solver;
}

// The binary columns that may be the setup: one whose sign is alone in the only
// row, or those of the shortest row that is no mere bound.
std::vector<int> SetupCandidates(const Model& model) {
  const Row* shortest = nullptr;
  for (const Row& row : model.rows) {
    if (row.terms.size() > 1 &&
        (shortest == nullptr || row.terms.size() < shortest->terms.size())) {
      shortest = &row;
    }
  }
  std::vector<int> candidates;
  if (shortest == nullptr) return candidates;
  const size_t negative = std::ranges::count_if(
      shortest->terms, [](const Term& term) { return term.value < 0; });
  for (const Term& term : shortest->terms) {
    const Column& column = model.columns[term.column];
    const size_t alike =
        term.value < 0 ? negative : shortest->terms.size() - negative;
    if (column.integer && column.lower >= 0 && column.upper <= 1 &&
        (alike == 1 || shortest->terms.size() == 2)) {
      candidates.push_back(term.column);
    }
  }
  return candidates;
}

}  // namespace

std::unique_ptr<Subsolver> RecognizeKnapsack(const Model& model) {
  if (model.columns.empty()) return nullptr;
  for (const int setup : SetupCandidates(model)) {
    if (auto solver = KnapsackWithSetup(model, setup)) return solver;
  }
  return KnapsackWithSetup(model, -1);
}

}  // namespace proxbundle::lagrangian
