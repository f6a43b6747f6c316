#include "core/master/standard_form.h"

#include <algorithm>
#include <cmath>

#include "core/tuning.h"

namespace proxbundle::core {
namespace {

constexpr int kNoSource = -1;

// Rows further off than this many units are drawn in to it, so that bounds
// which stand for infinity do not spoil the starting point.
constexpr double kFarthestRow = 1e6;
// A contradiction rules out every point within this many units.
constexpr double kLeastReach = 1e7;
// A step that moves by this many units still meets the constraints.
constexpr double kHarmlessShift = 1e-10;

struct GroupShape {
  int rows = 0;
  int top_row = 0;
  double length = 0.0;
  int epigraph = -1;
};

}  // namespace

StandardForm::StandardForm(const MasterProblem& problem) : problem_(problem) {
  ScaleVariables();
  const int n = problem.dimension();
  const int count = std::ssize(problem.rows);
  std::vector<GroupShape> groups(problem.groups);
  for (int i = 0; i < count; ++i) {
    const Row& row = problem.rows[i];
    if (row.group == kConstraint) continue;
    GroupShape& group = groups[row.group];
    if (group.rows++ == 0 || row.value > problem.rows[group.top_row].value) {
      group.top_row = i;
    }
  }
  // The unit is the length of a typical slope, or of the way to feasibility.
  double squared_unit = 0.0;
  int variables = n;
  for (GroupShape& group : groups) {
    if (group.rows == 0) continue;
    group.length = Length(problem.rows[group.top_row]);
    squared_unit += group.length * group.length;
    if (group.rows > 1) group.epigraph = variables++;
  }
  unit_ = std::sqrt(squared_unit / n);
  for (const Row& row : problem.rows) {
    if (row.group != kConstraint || Length(row) == 0.0) continue;
    const double excess = row.equality ? std::abs(row.value) : row.value;
    unit_ = std::max(unit_, excess / Length(row));
  }
  if (unit_ == 0.0) unit_ = 1.0;
  variable_scales_ *= unit_;

  const double objective_scale = 1.0 / value_unit();
  cost.setZero(variables);
  for (int i = 0; i < count; ++i) {
    const Row& row = problem.rows[i];
    if (row.group == kConstraint) {
      const double length = Length(row);
      AddRow(row, i, length > 0.0 ? 1.0 / length : 1.0, 0.0, -1, 0.0);
    } else if (const GroupShape& group = groups[row.group]; group.rows == 1) {
      ForEachEntry(row.slope, [&](int j, double value) {
        cost[j] += objective_scale * variable_scales_[j] * value;
      });
    } else {
      const double size = std::max(group.length, 1e-3 * unit_) * unit_;
      cost[group.epigraph] = objective_scale * size;
      AddRow(row, i, 1.0 / std::max(Length(row), size),
             problem.rows[group.top_row].value, group.epigraph, size);
    }
  }
  AddBounds();

  const int size = std::ssize(constants_);
  rows.resize(size, variables);
  rows.setFromTriplets(entries_.begin(), entries_.end());
  entries_ = {};
  constants = VectorXd::Map(constants_.data(), size);
  is_inequality = VectorXd::Map(inequalities_.data(), size);
  hessian.conservativeResize(variables, variables);
}

void StandardForm::ScaleVariables() {
  const Hessian& given = problem_.hessian;
  const VectorXd diagonal = (given.step * *given.weights).cwiseInverse();
  hessian = SparseSquare(diagonal.asDiagonal());
  if (given.coupling != nullptr) hessian += *given.coupling;
  variable_scales_ = hessian.diagonal().cwiseSqrt().cwiseInverse();
  hessian =
      variable_scales_.asDiagonal() * hessian * variable_scales_.asDiagonal();
}

double StandardForm::Length(const Row& row) const {
  double sum = 0.0;
  ForEachEntry(row.slope, [&](int j, double value) {
    const double scaled = variable_scales_[j] * value;
    sum += scaled * scaled;
  });
  return std::sqrt(sum);
}

void StandardForm::AddRow(const Row& row, int source, double scale,
                          double shift, int epigraph, double epigraph_scale) {
  const int i = std::ssize(constants_);
  ForEachEntry(row.slope, [&](int j, double value) {
    if (value == 0.0) return;
    entries_.emplace_back(i, j, scale * variable_scales_[j] * value);
  });
  if (epigraph >= 0)
    entries_.emplace_back(i, epigraph, -scale * epigraph_scale);
  const double constant = scale * (row.value - shift);
  constants_.push_back(row.equality ? constant
                                    : std::max(constant, -kFarthestRow));
  tolerances_.push_back(scale * row.tolerance);
  inequalities_.push_back(row.equality ? 0.0 : 1.0);
  sources_.push_back(source);
  row_scales_.push_back(scale);
}

void StandardForm::AddBounds() {
  for (int32_t j = 0; j < problem_.lower.size(); ++j) {
    const bool fixed = problem_.lower[j] == problem_.upper[j];
    for (const double sign : {-1.0, 1.0}) {
      const double value = sign < 0.0 ? problem_.lower[j] : -problem_.upper[j];
      if (value == -kInfinity || (fixed && sign > 0.0)) continue;
      AddRow({.slope = {&sign, &j, 1}, .value = value, .equality = fixed},
             kNoSource, 1.0 / variable_scales_[j], 0.0, -1, 0.0);
    }
  }
}

Contradiction StandardForm::FindContradiction(VectorXd weights) const {
  double excess = 0.0;
  double tolerance = 0.0;
  for (int i = 0; i < weights.size(); ++i) {
    const bool drawn_in = constants[i] <= -kFarthestRow;
    if (is_inequality[i] != 0.0 && (weights[i] < 0.0 || drawn_in))
      weights[i] = 0.0;
    excess += weights[i] * constants[i];
    tolerance += std::abs(weights[i]) * tolerances_[i];
  }
  if (!(excess > 0.0)) return Contradiction::kNone;
  const double size = weights.norm();
  const double remainder =
      (rows.transpose() * weights).norm() + kEpsilon * size;
  if (!(kLeastReach * remainder < excess)) return Contradiction::kNone;
  if (excess <= tolerance) return Contradiction::kRounding;
  return remainder <= tuning::kRayRemainder * size ? Contradiction::kProven
                                                   : Contradiction::kNone;
}

// A certificate counts a bound's multiplier only at a point that lies on it.
void StandardForm::PutOnBounds(const VectorXd& slacks, const Mask& binding,
                               VectorXd& step) const {
  const bool constrained = std::ranges::any_of(
      problem_.rows, [](const Row& row) { return row.group == kConstraint; });
  for (int i = 0; i < std::ssize(sources_); ++i) {
    if (sources_[i] != kNoSource || !binding[i] ||
        (constrained && slacks[i] > kHarmlessShift))
      continue;
    const SparseRows::InnerIterator entry(rows, i);
    step[entry.col()] =
        (entry.value() < 0.0 ? problem_.lower : problem_.upper)[entry.col()];
  }
}

MasterSolution StandardForm::Recover(const VectorXd& x, const VectorXd& duals,
                                     const VectorXd& slacks,
                                     const Mask& binding) const {
  MasterSolution solution = {.status = MasterStatus::kSolved};
  solution.step = variable_scales_.cwiseProduct(x.head(problem_.dimension()));
  if (problem_.lower.size() > 0) {
    solution.step =
        solution.step.cwiseMax(problem_.lower).cwiseMin(problem_.upper);
    PutOnBounds(slacks, binding, solution.step);
  }
  // Rows that are not listed are alone in their groups.
  std::vector<double>& multipliers = solution.multipliers;
  multipliers.assign(problem_.rows.size(), 1.0);
  std::vector<double> sums(problem_.groups);
  for (int i = 0; i < std::ssize(sources_); ++i) {
    if (sources_[i] == kNoSource) continue;
    const double multiplier = duals[i] * row_scales_[i] * unit_ * unit_;
    const int group = problem_.rows[sources_[i]].group;
    const bool idle = duals[i] < slacks[i] && is_inequality[i] != 0.0 &&
                      (group == kConstraint ? duals[i] : multiplier) < 1e-9;
    multipliers[sources_[i]] = idle ? 0.0 : multiplier;
    if (group != kConstraint && !idle) sums[group] += multiplier;
  }
  for (size_t i = 0; i < multipliers.size(); ++i) {
    const int group = problem_.rows[i].group;
    if (group != kConstraint && sums[group] > 0.0)
      multipliers[i] /= sums[group];
  }
  solution.values = ValuesAt(problem_, solution.step);
  solution.aggregate = Aggregate(problem_, multipliers);
  return solution;
}

}  // namespace proxbundle::core
