#include "client/decomposition/subsolvers/dense_simplex.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace proxbundle::lagrangian {
namespace {

constexpr double kDenseFeasibility = 1e-9;
constexpr double kSmallestPivot = 1e-9;
// Against costs of about 1,000.
constexpr double kDenseOptimality = 1e-11;
// A variable that its cost pushes towards an infinite bound waits here. If it
// is still here at the end, no bound can be proven.
constexpr double kStandInBound = 1e7;
// Updates lose digits in proportion to the distance that they cover.
constexpr double kLongestTravel = 1e4;
// As in BoundFromDuals.
constexpr double kCancelledShare = 1e-10;
constexpr double kRoundingShare = 1e-14;

}  // namespace

DenseSimplex::DenseSimplex(const Model& model, std::span<const double> costs)
    : model_(model),
      columns_(model.columns.size()),
      rows_(model.rows.size()),
      costs_(costs),
      basic_(rows_),
      nonbasic_(columns_) {
  for (const Column& column : model.columns) {
    lower_.push_back(column.lower);
    upper_.push_back(column.upper);
  }
  for (const Row& row : model.rows) {
    double largest = row.terms.empty() ? 1 : 0;
    for (const Term& term : row.terms) {
      largest = std::max(largest, std::abs(term.value));
    }
    row_scales_.push_back(std::ldexp(1, -std::ilogb(largest)));
    lower_.push_back(row.lower * row_scales_.back());
    upper_.push_back(row.upper * row_scales_.back());
  }
  Reset();
}

void DenseSimplex::Reset() {
  tableau_.assign(rows_ * columns_, 0);
  for (int i = 0; i < rows_; ++i) {
    for (const Term& term : model_.rows[i].terms) {
      TableauRow(i)[term.column] = term.value * row_scales_[i];
    }
  }
  reduced_.assign(costs_.begin(), costs_.end());
  values_.assign(columns_ + rows_, 0);
  std::iota(nonbasic_.begin(), nonbasic_.end(), 0);
  std::iota(basic_.begin(), basic_.end(), columns_);
  work_ += tableau_.size();
}

void DenseSimplex::MoveNonbasic(int position, double value) {
  const double step =
      value - std::exchange(values_[nonbasic_[position]], value);
  if (step == 0) return;
  for (int i = 0; i < rows_; ++i) {
    values_[basic_[i]] += step * TableauRow(i)[position];
  }
  travel_ += std::abs(step);
  work_ += 4 * rows_;
}

void DenseSimplex::RecomputeBasics() {
  for (int i = 0; i < rows_; ++i) {
    double value = 0;
    for (int position = 0; position < columns_; ++position) {
      value += TableauRow(i)[position] * values_[nonbasic_[position]];
    }
    values_[basic_[i]] = value;
  }
  travel_ = 0;
  work_ += 2 * tableau_.size();
}

// Each goes to the bound that its reduced cost favours, which keeps the basis
// dual feasible whatever became of the bounds.
void DenseSimplex::PlaceNonbasics() {
  for (int position = 0; position < columns_; ++position) {
    const int j = nonbasic_[position];
    const double cost = reduced_[position];
    double value = values_[j];
    if (std::abs(cost) > kDenseOptimality) {
      value = cost > 0 ? lower_[j] : upper_[j];
      if (std::isinf(value)) {
        value = std::clamp(std::copysign(kStandInBound, value), lower_[j],
                           upper_[j]);
      }
    } else if (value != lower_[j] && value != upper_[j]) {
      value = std::isfinite(lower_[j]) ? lower_[j] : std::min(0.0, upper_[j]);
    }
    if (value != values_[j]) MoveNonbasic(position, value);
  }
  work_ += 8 * columns_;
}

// By the steepest edge, whose norms a tableau has at hand.
int DenseSimplex::LeavingRow() {
  int chosen = -1;
  double most = 0;
  for (int i = 0; i < rows_; ++i) {
    const int j = basic_[i];
    const double miss =
        std::max(lower_[j] - values_[j], values_[j] - upper_[j]);
    if (miss <= kDenseFeasibility || miss * miss <= most) continue;
    const double* row = TableauRow(i);
    const double score =
        miss * miss / std::transform_reduce(row, row + columns_, row, 1.0);
    work_ += columns_;
    if (score > most) {
      most = score;
      chosen = i;
    }
  }
  return chosen;
}

// The basic variable of `row` must move `miss` in `direction`. Variables flip
// to their other bound for as long as that does not suffice. Returns -1 if all
// of them together do not.
int DenseSimplex::EnteringPosition(int row, double direction, double miss) {
  const double* entries = TableauRow(row);
  breakpoints_.clear();
  for (int position = 0; position < columns_; ++position) {
    const double rate = direction * entries[position];
    if (std::abs(rate) <= kSmallestPivot) continue;
    const int j = nonbasic_[position];
    if (values_[j] == (rate > 0 ? upper_[j] : lower_[j])) continue;
    breakpoints_.push_back(
        {std::max(0.0, reduced_[position] / rate), std::abs(rate), position});
  }
  work_ += 4 * columns_;
  const auto other_bound = [&](int position) {
    const int j = nonbasic_[position];
    return direction * entries[position] > 0 ? upper_[j] : lower_[j];
  };
  for (auto first = breakpoints_.begin(); first != breakpoints_.end();
       ++first) {
    // Harris's test: the largest pivot among those that tie.
    double limit = kNoBound;
    for (auto at = first; at != breakpoints_.end(); ++at) {
      limit = std::min(limit, at->ratio + kDenseOptimality / at->size);
    }
    auto best = breakpoints_.end();
    for (auto at = first; at != breakpoints_.end(); ++at) {
      if (at->ratio <= limit &&
          (best == breakpoints_.end() || at->size > best->size)) {
        best = at;
      }
    }
    work_ += 8 * (breakpoints_.end() - first);
    std::iter_swap(first, best);
    miss -= first->size * std::abs(other_bound(first->position) -
                                   values_[nonbasic_[first->position]]);
    if (miss > kDenseFeasibility) continue;
    for (auto flipped = breakpoints_.begin(); flipped != first; ++flipped) {
      MoveNonbasic(flipped->position, other_bound(flipped->position));
    }
    return first->position;
  }
  return -1;
}

void DenseSimplex::Pivot(int row, int position) {
  double* pivot_row = TableauRow(row);
  const double inverse = 1 / pivot_row[position];
  const size_t size = columns_;
  for (size_t k = 0; k < size; ++k) pivot_row[k] *= -inverse;
  pivot_row[position] = inverse;
  const auto eliminate = [&](double* target) {
    const double factor = std::exchange(target[position], 0);
    if (std::abs(factor) < 1e-13) return;
    for (size_t k = 0; k < size; ++k) target[k] += factor * pivot_row[k];
    work_ += size;
  };
  for (int i = 0; i < rows_; ++i) {
    if (i != row) eliminate(TableauRow(i));
  }
  eliminate(reduced_.data());
  std::swap(basic_[row], nonbasic_[position]);
  work_ += 8 * rows_;
}

DenseSimplex::Outcome DenseSimplex::Solve(double cutoff) {
  PlaceNonbasics();
  for (size_t left = 100 + 10 * (rows_ + columns_); left > 0; --left) {
    const int row = LeavingRow();
    if (row < 0 && travel_ <= kLongestTravel) return Outcome::kOptimal;
    if (row < 0) {
      RecomputeBasics();
      continue;
    }
    if (std::transform_reduce(costs_.begin(), costs_.end(), values_.begin(),
                              0.0) > cutoff) {
      return Outcome::kAboveCutoff;
    }
    const int leaving = basic_[row];
    const double goal =
        std::clamp(values_[leaving], lower_[leaving], upper_[leaving]);
    const double miss = goal - values_[leaving];
    const int position =
        EnteringPosition(row, miss > 0 ? 1 : -1, std::abs(miss));
    if (position < 0) {
      infeasible_row_ = row;
      return Outcome::kInfeasible;
    }
    MoveNonbasic(position,
                 values_[nonbasic_[position]] +
                     (goal - values_[leaving]) / TableauRow(row)[position]);
    values_[leaving] = goal;
    Pivot(row, position);
  }
  return Outcome::kStalled;
}

// The formula of BoundFromDuals, under the present bounds.
double DenseSimplex::BoundFromMultipliers(bool with_costs) {
  proven_costs_.assign(columns_, 0);
  if (with_costs) std::ranges::copy(costs_, proven_costs_.begin());
  term_sizes_.assign(columns_, 0);
  double bound = 0;
  double size = 0;
  for (int i = 0; i < rows_; ++i) {
    const Row& row = model_.rows[i];
    const double multiplier = multipliers_[i] * row_scales_[i];
    const double side = multiplier > 0 ? row.lower : row.upper;
    if (std::abs(multipliers_[i]) < 1e-12 || std::isinf(side)) continue;
    bound += multiplier * side;
    size += std::abs(multiplier * side);
    for (const Term& term : row.terms) {
      proven_costs_[term.column] -= multiplier * term.value;
      term_sizes_[term.column] += std::abs(multiplier * term.value);
    }
    work_ += 4 * row.terms.size();
  }
  for (int j = 0; j < columns_; ++j) {
    double& cost = proven_costs_[j];
    double best = cost > 0 ? lower_[j] : upper_[j];
    if (std::abs(cost) <= kCancelledShare * term_sizes_[j]) {
      best = std::clamp(values_[j], lower_[j], upper_[j]);
      bound += std::exchange(cost, 0) * best;
    } else {
      bound += cost * best;
      size += std::abs(cost * best);
    }
  }
  work_ += 8 * columns_;
  return std::isfinite(bound) ? bound - kRoundingShare * size : -kNoBound;
}

double DenseSimplex::ProveBound() {
  multipliers_.assign(rows_, 0);
  for (int position = 0; position < columns_; ++position) {
    const int j = nonbasic_[position];
    if (j >= columns_) multipliers_[j - columns_] = reduced_[position];
  }
  return BoundFromMultipliers(/*with_costs=*/true);
}

bool DenseSimplex::ProveInfeasible() {
  const int stuck = basic_[infeasible_row_];
  const double sign = values_[stuck] < lower_[stuck] ? 1 : -1;
  multipliers_.assign(rows_, 0);
  if (stuck >= columns_) multipliers_[stuck - columns_] = sign;
  for (int position = 0; position < columns_; ++position) {
    const int j = nonbasic_[position];
    if (j >= columns_) {
      multipliers_[j - columns_] =
          -sign * TableauRow(infeasible_row_)[position];
    }
  }
  return BoundFromMultipliers(/*with_costs=*/false) > kDenseFeasibility / 2;
}

}  // namespace proxbundle::lagrangian
