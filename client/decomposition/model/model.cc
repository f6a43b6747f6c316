#include "client/decomposition/model/model.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstdint>
#include <numeric>

namespace proxbundle::lagrangian {
namespace {

// What a miss beside a number of this size is measured in. A number may be
// large by its origin alone, as a time stamp is, and then deserves no more room
// than its rounding.
double RoomBeside(double number) {
  return std::min(std::abs(number), 100.0) + 1e-7 * std::abs(number);
}

double RelativeMiss(double value, double lower, double upper) {
  if (!std::isfinite(value)) return kNoBound;
  if (value < lower) return (lower - value) / std::max(1.0, RoomBeside(lower));
  if (value > upper) return (value - upper) / std::max(1.0, RoomBeside(upper));
  return 0;
}

}  // namespace

void MergeTerms(std::vector<Term>& terms,
                const std::function<double(double, double)>& combine) {
  if (!std::ranges::is_sorted(terms, {}, &Term::column)) {
    std::ranges::stable_sort(terms, {}, &Term::column);
  }
  size_t size = 0;
  for (const Term& term : terms) {
    if (size > 0 && terms[size - 1].column == term.column) {
      terms[size - 1].value = combine(terms[size - 1].value, term.value);
    } else {
      terms[size++] = term;
    }
  }
  terms.resize(size);
  std::erase_if(terms, [](const Term& term) { return term.value == 0; });
}

double Dot(std::span<const double> left, std::span<const double> right) {
  return std::inner_product(left.begin(), left.end(), right.begin(), 0.0);
}

double LargestMagnitude(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) {
    largest = std::max(largest, std::abs(value));
  }
  return largest;
}

double RoundingOf(long double number) {
  const double size = std::abs(number);
  return size < 0x1p53 && number == static_cast<int64_t>(number)
             ? 0
             : DBL_EPSILON * size;
}

double UnitOf(const Model& model, const Row& row) {
  double continuous = 0;
  double integer = 1;
  for (const Term& term : row.terms) {
    if (model.columns[term.column].integer) {
      integer = std::min(integer, std::abs(term.value));
    } else {
      continuous = std::max(continuous, std::abs(term.value));
    }
  }
  return continuous > 0 ? std::min(continuous, 1.0) : integer;
}

Column WithIntegerBounds(Column column) {
  if (column.integer) {
    column.lower = std::ceil(column.lower - 1e-9);
    column.upper = std::floor(column.upper + 1e-9);
  }
  return column;
}

std::string FindCrossedBounds(const Model& model) {
  for (const Column& column : model.columns) {
    if (column.lower > column.upper) return "column " + column.name;
  }
  for (const Row& row : model.rows) {
    if (row.lower > row.upper) return "row " + row.name;
  }
  return "";
}

std::string Counted(size_t count, const std::string& noun) {
  return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

std::vector<double> CostsToMinimize(const Model& model) {
  std::vector<double> costs;
  costs.reserve(model.columns.size());
  for (const Column& column : model.columns) {
    costs.push_back(model.maximize ? -column.cost : column.cost);
  }
  return costs;
}

double Objective(const Model& model, std::span<const double> solution) {
  const double value = Dot(CostsToMinimize(model), solution);
  return model.constant + (model.maximize ? -value : value);
}

double Miss(const Model& model, const Row& row, std::span<const double> point) {
  // What a simplex method loses in a continuous value.
  constexpr double kSolverRounding = 1e-14;
  long double whole = 0;
  long double rest = 0;
  double rounding = 0;
  for (const Term& term : row.terms) {
    if (point[term.column] == 0) continue;
    const long double product = 1.0L * term.value * point[term.column];
    if (model.columns[term.column].integer) {
      whole += product;
      rounding += RoundingOf(product);
    } else {
      rest += product;
      rounding += kSolverRounding * std::abs(product);
    }
  }
  if (!std::isfinite(whole + rest) || row.lower > row.upper) return kNoBound;
  const long double left =
      std::clamp<long double>(rest, row.lower - whole, row.upper - whole);
  const double miss = std::abs(rest - left) - rounding;
  return miss <= 0 ? 0 : miss / std::max(UnitOf(model, row), RoomBeside(left));
}

double RowViolation(const Model& model, std::span<const double> point) {
  double worst = 0;
  for (const Row& row : model.rows) {
    worst = std::max(worst, Miss(model, row, point));
  }
  return worst;
}

double Violation(const Model& model, std::span<const double> solution) {
  double worst = RowViolation(model, solution);
  for (int j = 0; j < model.columns.size(); ++j) {
    const Column& column = model.columns[j];
    const double value = solution[j];
    worst = std::max(worst, RelativeMiss(value, column.lower, column.upper));
    if (column.integer) {
      worst = std::max(worst, std::abs(value - std::round(value)));
    }
  }
  return worst;
}

std::vector<double> Rounded(const Model& model, std::span<const double> point) {
  std::vector<double> rounded(model.columns.size());
  for (int j = 0; j < rounded.size(); ++j) {
    const Column& column = model.columns[j];
    const double value =
        std::min(std::max(point[j], column.lower), column.upper);
    rounded[j] = (column.integer ? std::round(value) : value) + 0.0;
  }
  return rounded;
}

std::vector<double> Signature(const Model& model) {
  std::vector<double> numbers;
  const auto add = [&numbers](auto... values) {
    // Adding zero makes -0 plain 0.
    (numbers.push_back(values + 0.0), ...);
  };
  add(model.maximize, model.columns.size(), model.rows.size());
  for (const Column& column : model.columns) {
    add(column.cost, column.lower, column.upper, column.integer);
  }
  for (const Row& row : model.rows) {
    add(row.lower, row.upper, row.terms.size());
    for (const Term& term : row.terms) add(term.column, term.value);
  }
  return numbers;
}

void AddElasticColumns(int rows, double penalty, Model& model) {
  for (int i = 0; i < rows; ++i) {
    Row& row = model.rows[i];
    for (const double direction : {1.0, -1.0}) {
      if (std::isinf(direction > 0 ? row.lower : row.upper)) continue;
      row.terms.push_back({static_cast<int>(model.columns.size()), direction});
      model.columns.push_back({.cost = model.maximize ? -penalty : penalty});
    }
  }
}

}  // namespace proxbundle::lagrangian
