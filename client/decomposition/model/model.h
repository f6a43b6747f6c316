// A mixed-integer linear program, and how its rows fall into blocks.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_MODEL_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_MODEL_H_

#include <functional>
#include <limits>
#include <span>
#include <string>
#include <vector>

namespace proxbundle::lagrangian {

inline constexpr double kNoBound = std::numeric_limits<double>::infinity();

// The most Violation that a solution may have.
inline constexpr double kFeasibilityTolerance = 1e-6;
// That lets a solution beat a sound bound, but not by this relative gap.
inline constexpr double kLargestOverlap = 1e-4;

struct Column {
  std::string name;
  double cost = 0;
  double lower = 0;
  double upper = kNoBound;
  bool integer = false;
};

struct Term {
  int column = 0;
  double value = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): it misreads the implied "< 0".
  auto operator<=>(const Term&) const = default;
};

struct Row {
  std::string name;
  double lower = -kNoBound;
  double upper = kNoBound;
  // Nonzero, and each column at most once.
  std::vector<Term> terms;
};

struct Model {
  bool maximize = false;
  double constant = 0;
  std::vector<Column> columns;
  std::vector<Row> rows;
};

struct RowBlock {
  std::string name;
  std::vector<int> rows;
  // Its share of the columns that it has in common with other blocks, relative
  // to theirs: a scenario's probability.
  double weight = 1;
};

// Rows in no block are linking rows. A row may be in several blocks, as a first
// stage's rows are.
struct BlockModel {
  Model model;
  std::vector<RowBlock> blocks;
  // The files that it was read from.
  std::vector<std::string> files;
  // What their readers assumed or passed over, a line each.
  std::vector<std::string> notes;
};

// Sorts terms by column, joins those of one column from first to last with
// `combine`, and drops zeros.
void MergeTerms(std::vector<Term>& terms,
                const std::function<double(double, double)>& combine);

double Dot(std::span<const double> left, std::span<const double> right);

double LargestMagnitude(std::span<const double> values);

// How far a number of a model may lie from the decimal that was meant. Whole
// numbers are exact.
double RoundingOf(long double number);

// What a row's miss is measured in: its largest continuous coefficient, or
// without one its smallest coefficient, and at most 1. So x / M <= y gets no
// more room than x <= M y.
double UnitOf(const Model& model, const Row& row);

// An integer column's bounds rounded inwards. They may then cross.
Column WithIntegerBounds(Column column);

// "column x" or "row r" for the first whose bounds cross, or else empty.
std::string FindCrossedBounds(const Model& model);

// "1 row" or "2 rows", for a model's description.
std::string Counted(size_t count, const std::string& noun);

// The objective's coefficients, negated if the model maximises.
std::vector<double> CostsToMinimize(const Model& model);

double Objective(const Model& model, std::span<const double> solution);

// How far `point` misses a row, beyond rounding. It is relative to the row's
// unit or, where that is more, to what the integer terms leave of the side, up
// to 100: a big M in both gives no room.
double Miss(const Model& model, const Row& row, std::span<const double> point);
// The largest Miss.
double RowViolation(const Model& model, std::span<const double> point);
// The most that `solution` misses a bound, an integer or a row by.
double Violation(const Model& model, std::span<const double> solution);

// `point` within the columns' bounds, and with its integers rounded.
std::vector<double> Rounded(const Model& model, std::span<const double> point);

// All of the model but its names and its constant, for comparing and hashing.
std::vector<double> Signature(const Model& model);

// Lets each of the first `rows` rows be missed at `penalty` a unit.
void AddElasticColumns(int rows, double penalty, Model& model);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_MODEL_H_
