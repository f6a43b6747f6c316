#include "client/decomposition/dual/multipliers.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// In either sense the dual function is
//   constant + y'(right-hand sides) + optimum of (costs - A'y)'x,
// so y is the derivative by the right-hand side.
Multipliers::Multipliers(const Decomposition& decomposition)
    : maximize_(decomposition.maximize) {
  problem_.set_sense(maximize_ ? v1::SENSE_MINIMIZE : v1::SENSE_MAXIMIZE);
  problem_.set_constant(decomposition.constant);
  for (const LinkingRow& row : decomposition.rows) {
    if (row.lower == row.upper) {
      AddCoordinate(row.lower, -kNoBound, kNoBound);
    } else {
      // Raising the first side raises the optimum.
      AddCoordinate(maximize_ ? row.upper : row.lower, 0, kNoBound);
      AddCoordinate(maximize_ ? row.lower : row.upper, -kNoBound, 0);
    }
    starts_.push_back(problem_.dimension());
  }
  // A session needs a variable even if nothing links the blocks.
  if (problem_.dimension() == 0) AddCoordinate(0, 0, 0);

  const LinkingColumns& columns = decomposition.columns;
  const std::vector<LinkingEntry> entries = OnCoordinates(columns.entries);
  auto end = entries.begin();
  for (int j = 0; j < columns.costs.size(); ++j) {
    const auto begin = end;
    while (end != entries.end() && end->column == j) ++end;
    AddColumn(columns.costs[j], columns.lower[j], columns.upper[j],
              {begin, end});
  }
}

void Multipliers::AddCoordinate(double side, double lower, double upper) {
  if (std::isinf(side)) return;
  problem_.set_dimension(problem_.dimension() + 1);
  problem_.add_linear(side);
  problem_.add_lower(lower);
  problem_.add_upper(upper);
}

// The column rests at its finite bound, so its reduced cost must not favour an
// infinite one.
void Multipliers::AddColumn(double cost, double lower, double upper,
                            std::span<const LinkingEntry> entries) {
  if (NeedsComponent(lower, upper)) return;
  double rest = 0;
  if (std::isfinite(lower)) rest = lower;
  if (std::isfinite(upper)) rest = upper;
  problem_.set_constant(problem_.constant() + cost * rest);
  for (const LinkingEntry& entry : entries) {
    (*problem_.mutable_linear())[entry.row] -= entry.value * rest;
  }
  if (lower == upper) return;
  Constrain(entries, std::isinf(maximize_ ? upper : lower) ? cost : -kNoBound,
            std::isinf(maximize_ ? lower : upper) ? cost : kNoBound);
}

void Multipliers::Constrain(std::span<const LinkingEntry> entries, double lower,
                            double upper) {
  if (entries.empty() && lower <= 0 && upper >= 0) return;
  if (entries.size() == 1) {
    const LinkingEntry& entry = entries[0];
    const auto [from, to] =
        std::minmax({lower / entry.value, upper / entry.value});
    const double least = std::max(problem_.lower(entry.row), from);
    const double most = std::min(problem_.upper(entry.row), to);
    // Crossed bounds would be refused as bad input, not found infeasible.
    if (least <= most) {
      problem_.set_lower(entry.row, least);
      problem_.set_upper(entry.row, most);
      return;
    }
  }
  v1::LinearConstraints& constraints = *problem_.mutable_constraints();
  v1::SparseMatrix& matrix = *constraints.mutable_matrix();
  if (matrix.row_starts().empty()) matrix.add_row_starts(0);
  for (const LinkingEntry& entry : entries) {
    matrix.add_columns(entry.row);
    matrix.add_values(entry.value);
  }
  matrix.add_row_starts(matrix.values_size());
  constraints.add_lower(lower);
  constraints.add_upper(upper);
}

std::vector<LinkingEntry> Multipliers::OnCoordinates(
    const std::vector<LinkingEntry>& entries) const {
  std::vector<LinkingEntry> spread;
  for (const LinkingEntry& entry : entries) {
    for (int i = starts_[entry.row]; i < starts_[entry.row + 1]; ++i) {
      spread.push_back({i, entry.column, entry.value});
    }
  }
  const auto place = [](const LinkingEntry& entry) {
    return std::pair(entry.column, entry.row);
  };
  if (!std::ranges::is_sorted(spread, {}, place))
    std::ranges::stable_sort(spread, {}, place);
  std::vector<LinkingEntry> merged;
  for (const LinkingEntry& entry : spread) {
    if (!merged.empty() && place(merged.back()) == place(entry)) {
      merged.back().value += entry.value;
    } else {
      merged.push_back(entry);
    }
  }
  std::erase_if(merged,
                [](const LinkingEntry& entry) { return entry.value == 0; });
  return merged;
}

std::vector<double> Multipliers::ToPoint(
    std::span<const double> multipliers) const {
  std::vector<double> point(problem_.dimension());
  for (int row = 0; row + 1 < starts_.size(); ++row) {
    for (int i = starts_[row]; i < starts_[row + 1]; ++i) {
      point[i] =
          std::clamp(multipliers[row], problem_.lower(i), problem_.upper(i));
    }
  }
  return point;
}

std::vector<double> Multipliers::AtPoint(std::span<const double> point) const {
  std::vector<double> multipliers(starts_.size() - 1);
  for (int row = 0; row < multipliers.size(); ++row) {
    for (int i = starts_[row]; i < starts_[row + 1]; ++i) {
      multipliers[row] += point[i];
    }
  }
  return multipliers;
}

bool NeedsComponent(double lower, double upper) {
  return std::isfinite(lower) && std::isfinite(upper) && lower < upper;
}

}  // namespace proxbundle::lagrangian
