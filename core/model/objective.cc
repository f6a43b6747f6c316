#include "core/model/objective.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/str_format.h"

namespace proxbundle::core {
namespace {

double SideAt(const std::vector<double>& side, int i, double infinity) {
  if (side.empty()) return infinity;
  return std::copysign(1.0, infinity) * side[i] >= kInfiniteBound ? infinity
                                                                  : side[i];
}

std::vector<LinearRow> OneSidedRows(const LinearConstraints& constraints) {
  const SparseMatrix& matrix = constraints.matrix;
  std::vector<LinearRow> rows;
  for (int i = 0; i < matrix.rows(); ++i) {
    const double lower = SideAt(constraints.lower, i, -kInfinity);
    const double upper = SideAt(constraints.upper, i, kInfinity);
    const int begin = matrix.row_starts[i];
    const int end = matrix.row_starts[i + 1];
    LinearRow row = {
        .columns = {matrix.columns.begin() + begin,
                    matrix.columns.begin() + end},
        .values = {matrix.values.begin() + begin, matrix.values.begin() + end},
        .limit = upper,
        .equality = lower == upper};
    if (upper < kInfinity) rows.push_back(row);
    if (lower > -kInfinity && !row.equality) {
      for (double& value : row.values) value = -value;
      row.limit = -lower;
      rows.push_back(std::move(row));
    }
  }
  return rows;
}

}  // namespace

int LocalDimension(const Problem& problem, int component) {
  const std::vector<int32_t>& declared =
      problem.components[component].coordinates;
  return declared.empty() ? problem.dimension
                          : static_cast<int>(declared.size());
}

SparseSquare ToSquare(const SparseMatrix& matrix) {
  // The copy into column order also sorts the entries.
  return Eigen::Map<const Eigen::SparseMatrix<double, Eigen::RowMajor>>(
      matrix.rows(), matrix.rows(), std::ssize(matrix.values),
      matrix.row_starts.data(), matrix.columns.data(), matrix.values.data());
}

Objective::Objective(const Problem& problem)
    : constant_(SignOf(problem.sense) * problem.constant),
      linear_(SignOf(problem.sense) *
              VectorXd::Map(problem.linear.data(), std::ssize(problem.linear))),
      rows_(OneSidedRows(problem.constraints)) {
  std::set<int> tied;
  for (const LinearRow& row : rows_)
    tied.insert(row.columns.begin(), row.columns.end());
  tied_variables_.assign(tied.begin(), tied.end());
  if (!problem.quadratic.values.empty()) {
    const SparseSquare given = ToSquare(problem.quadratic);
    quadratic_ =
        SignOf(problem.sense) / 2.0 * (given + SparseSquare(given.transpose()));
    quadratic_.prune(0.0);
    quadratic_is_diagonal_ =
        quadratic_.nonZeros() ==
        (VectorXd(quadratic_.diagonal()).array() != 0.0).count();
  }
  if (problem.lower.empty() && problem.upper.empty()) return;
  lower_.resize(problem.dimension);
  upper_.resize(problem.dimension);
  for (int j = 0; j < problem.dimension; ++j) {
    lower_[j] = SideAt(problem.lower, j, -kInfinity);
    upper_[j] = SideAt(problem.upper, j, kInfinity);
  }
  if (lower_.maxCoeff() == -kInfinity && upper_.minCoeff() == kInfinity) {
    lower_ = upper_ = VectorXd();
  }
}

double Objective::Value(const VectorXd& x) const {
  double value = constant_;
  if (linear_.size() > 0) value += linear_.dot(x);
  if (has_quadratic()) value += x.dot(quadratic_ * x) / 2.0;
  return value;
}

void Objective::AddGradient(const VectorXd& x, VectorXd& gradient) const {
  if (linear_.size() > 0) gradient += linear_;
  if (has_quadratic()) gradient += quadratic_ * x;
}

double Objective::QuadraticSmoothness() const {
  if (!has_quadratic()) return 0.0;
  const int n = quadratic_.rows();
  const double gershgorin =
      (quadratic_.cwiseAbs() * VectorXd::Ones(n)).maxCoeff();
  if (quadratic_is_diagonal_) return gershgorin;
  // The power method, from a start with no structure.
  VectorXd x = VectorXd::LinSpaced(n, 1.0, n).array().square().sin();
  for (int iteration = 0; iteration < 300; ++iteration) {
    x = quadratic_ * x.normalized();
  }
  return std::min(gershgorin, 1.02 * x.norm());
}

double Objective::DistanceToRows(const VectorXd& x) const {
  double distance = 0.0;
  for (const LinearRow& row : rows_) {
    const double excess = Dot(row.slope(), x.data()) - row.limit;
    const double steepest =
        VectorXd::Map(row.values.data(), std::ssize(row.values))
            .lpNorm<Eigen::Infinity>();
    if (steepest > 0.0 && (row.equality || excess > 0.0))
      distance += std::abs(excess) / steepest;
  }
  return distance;
}

bool Objective::MeetsRows(const VectorXd& x, double share) const {
  return std::ranges::all_of(rows_, [&](const LinearRow& row) {
    const double excess = Dot(row.slope(), x.data()) - row.limit;
    double slack = share * AbsoluteDot(row.slope(), x.data());
    // A large coefficient may belong to a variable whose values are tiny.
    for (const double value : row.values)
      slack += 1e-9 * std::min(1.0, std::abs(value));
    return (row.equality ? std::abs(excess) : excess) <= slack;
  });
}

std::optional<std::string> Objective::CrossedBounds() const {
  for (int j = 0; j < lower_.size(); ++j) {
    if (lower_[j] <= upper_[j]) continue;
    return absl::StrFormat("lower[%d] = %.12g is above upper[%d] = %.12g", j,
                           lower_[j], j, upper_[j]);
  }
  return std::nullopt;
}

}  // namespace proxbundle::core
