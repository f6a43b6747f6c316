// Bound propagation and coefficient tightening, after Savelsbergh (ORSA Journal
// on Computing 6, 1994).

#include "client/decomposition/subsolvers/tightening.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

namespace proxbundle::lagrangian {
namespace {

// Bounds can creep for ever around a cycle of rows.
constexpr int kMostSweeps = 20;
// A continuous column's implied bound is left this share loose, so that neither
// its rounding nor a vertex beside it can matter.
constexpr double kLooseness = 0.01;
// A larger implied bound would help no row.
constexpr double kLargestImpliedBound = 1e9;
// Rows with a smaller BigM::ratio stay as they were written.
constexpr double kRatioWorthTightening = 1e3;
// Whole numbers are exact up to here, and Clp refuses 1e20.
constexpr double kLargestCoefficient = 1e15;

// The most that `sign` times a row's terms can add up to.
struct Reach {
  // Of the terms that are bounded.
  long double sum = 0;
  long double rounding = 0;
  int unbounded_terms = 0;
};

double Extreme(const Column& column, double coefficient) {
  return coefficient > 0 ? column.upper : column.lower;
}

Reach ReachOf(const std::vector<Column>& columns, const Row& row, double sign) {
  Reach reach;
  for (const Term& term : row.terms) {
    const long double coefficient = sign * term.value;
    const double extreme = Extreme(columns[term.column], sign * term.value);
    if (std::isinf(extreme)) {
      ++reach.unbounded_terms;
      continue;
    }
    const long double product = coefficient * extreme;
    reach.sum += product;
    reach.rounding += RoundingOf(product) + LDBL_EPSILON * std::abs(reach.sum);
  }
  return reach;
}

class Tightener {
 public:
  explicit Tightener(const Model& model) {
    model_.columns.reserve(model.columns.size());
    for (const Column& column : model.columns) {
      model_.columns.push_back(WithIntegerBounds(
          {"", column.cost, column.lower, column.upper, column.integer}));
    }
    model_.rows.reserve(model.rows.size());
    for (const Row& row : model.rows) {
      model_.rows.push_back({"", row.lower, row.upper, row.terms});
    }
    implied_ = model_.columns;
  }

  std::optional<Model> Run(const Row& cutoff) && {
    if (std::ranges::any_of(implied_, &Column::integer)) Propagate(cutoff);
    for (int j = 0; j < implied_.size(); ++j) {
      if (implied_[j].lower > implied_[j].upper) return std::nullopt;
      if (implied_[j].integer) model_.columns[j] = implied_[j];
    }
    for (Row& row : model_.rows) {
      MoveFixedTerms(row);
      if (FindBigM(model_, row).ratio >= kRatioWorthTightening) ShrinkBigM(row);
      RoundWholeRow(row);
      ScaleUp(row);
      infeasible_ |= row.lower > row.upper;
    }
    if (infeasible_) return std::nullopt;
    return std::move(model_);
  }

 private:
  void Propagate(const Row& cutoff) {
    const int count = model_.rows.size();
    for (int sweep = 0; sweep < kMostSweeps && !infeasible_; ++sweep) {
      changed_ = false;
      ImplyBounds(cutoff, -1, -cutoff.upper);
      for (int i = 0; i < count && !infeasible_; ++i) {
        // A chain of periods may run either way.
        const Row& row = model_.rows[sweep % 2 == 0 ? i : count - 1 - i];
        ImplyBounds(row, 1, row.lower);
        ImplyBounds(row, -1, -row.upper);
      }
      if (!changed_) return;
    }
  }

  // From sign * terms >= side.
  void ImplyBounds(const Row& row, double sign, double side) {
    if (std::isinf(side)) return;
    const Reach reach = ReachOf(implied_, row, sign);
    if (reach.unbounded_terms > 1) return;
    const long double room = reach.sum - side + reach.rounding +
                             RoundingOf(side) +
                             kFeasibilityTolerance * UnitOf(model_, row);
    infeasible_ |= reach.unbounded_terms == 0 && room < 0;
    for (const Term& term : row.terms) {
      Column& column = implied_[term.column];
      const double coefficient = sign * term.value;
      const double extreme = Extreme(column, coefficient);
      if (std::isfinite(extreme) == (reach.unbounded_terms == 1)) continue;
      const double from = std::isfinite(extreme) ? extreme : 0;
      const long double way = room / std::abs(coefficient);
      const double step = column.integer ? std::floor(way) : way;
      if (coefficient > 0) {
        Lower(column.lower, -1, step - from, column.integer);
      } else {
        Lower(column.upper, 1, step + from, column.integer);
      }
      infeasible_ |= column.lower > column.upper;
    }
  }

  // Lowers sign * bound to `limit`, if that is worth it.
  void Lower(double& bound, double sign, double limit, bool integer) {
    if (std::abs(limit) > kLargestImpliedBound) return;
    const double margin =
        integer ? 0 : kLooseness * std::max(1.0, std::abs(limit));
    if (limit + 2 * margin >= sign * bound) return;
    bound = sign * (limit + margin);
    changed_ = true;
  }

  void MoveFixedTerms(Row& row) {
    const double unit = UnitOf(model_, row);
    long double sum = 0;
    double rounding = 0;
    std::erase_if(row.terms, [&](const Term& term) {
      const Column& column = model_.columns[term.column];
      if (column.lower != column.upper) return false;
      const long double product = 1.0L * term.value * column.lower;
      sum += product;
      rounding += RoundingOf(product);
      return true;
    });
    row.lower -= sum;
    row.upper -= sum;
    if (!row.terms.empty()) return;
    const double slack = kFeasibilityTolerance * unit + rounding;
    infeasible_ |= row.lower > slack || row.upper < -slack;
    row = {};
  }

  // In terms <= side, let `excess` be the most by which the terms can pass the
  // side. An integer column with a larger coefficient makes the row hold as
  // soon as it leaves its extreme, and does so with `excess` in its place too.
  void ShrinkBigM(Row& row) {
    if (std::isfinite(row.lower) == std::isfinite(row.upper)) return;
    const double sign = std::isfinite(row.upper) ? 1 : -1;
    double& side = sign > 0 ? row.upper : row.lower;
    const Reach reach = ReachOf(implied_, row, sign);
    if (reach.unbounded_terms > 0) return;
    for (const Term& term : row.terms) {
      model_.columns[term.column] = implied_[term.column];
    }
    const long double excess = reach.sum - sign * side;
    if (excess <= 0) {
      row = {};
      return;
    }
    // Whole coefficients stay whole, and their sums exact.
    const double unit = std::ldexp(1, std::ilogb(UnitOf(model_, row)));
    const double enough = unit * std::ceil((excess + reach.rounding) / unit);
    long double moved = side;
    for (Term& term : row.terms) {
      const Column& column = implied_[term.column];
      if (!column.integer || std::abs(term.value) <= enough) continue;
      const double shrunk = std::copysign(enough, term.value);
      moved += (1.0L * shrunk - term.value) * Extreme(column, sign * shrunk);
      term.value = shrunk;
    }
    side = moved;
  }

  // Branching alone can take for ever to learn that a sum is a multiple.
  void RoundWholeRow(Row& row) const {
    int64_t divisor = 0;
    for (const Term& term : row.terms) {
      if (!model_.columns[term.column].integer ||
          std::abs(term.value) > kLargestCoefficient ||
          term.value != std::round(term.value)) {
        return;
      }
      divisor = std::gcd(divisor, static_cast<int64_t>(term.value));
    }
    if (divisor == 0) return;
    for (Term& term : row.terms) term.value /= divisor;
    row.lower = std::ceil((0.0L + row.lower - kFeasibilityTolerance) / divisor);
    row.upper =
        std::floor((0.0L + row.upper + kFeasibilityTolerance) / divisor);
  }

  // The solvers' tolerances are absolute. A power of two rounds nothing.
  void ScaleUp(Row& row) const {
    double unit = UnitOf(model_, row);
    for (const Term& term : row.terms) {
      unit = std::max(unit, std::abs(term.value) / kLargestCoefficient);
    }
    const double factor = std::ldexp(1, -std::ilogb(std::min(unit, 1.0)));
    for (Term& term : row.terms) term.value *= factor;
    row.lower *= factor;
    row.upper *= factor;
  }

  Model model_;
  // The columns within their implied bounds. A continuous one enters the model
  // only if a row rests on it, so that an ordinary LP stays as it is.
  std::vector<Column> implied_;
  bool changed_ = false;
  bool infeasible_ = false;
};

}  // namespace

std::optional<Model> Tightened(const Model& model, const Row& cutoff) {
  return Tightener(model).Run(cutoff);
}

BigM FindBigM(const Model& model, const Row& row) {
  BigM found;
  double largest = 0;
  double smallest = kNoBound;
  double continuous = 0;
  for (const Term& term : row.terms) {
    const double size = std::abs(term.value);
    if (!model.columns[term.column].integer) {
      continuous = std::max(continuous, size);
      continue;
    }
    smallest = std::min(smallest, size);
    if (size > largest) found.column = term.column;
    largest = std::max(largest, size);
  }
  found.ratio =
      largest / (continuous > 0 ? std::min(continuous, smallest) : smallest);
  return found;
}

}  // namespace proxbundle::lagrangian
