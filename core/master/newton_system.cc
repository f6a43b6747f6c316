#include "core/master/newton_system.h"

#include <Eigen/OrderingMethods>
#include <algorithm>
#include <numeric>

namespace proxbundle::core {
namespace {

// With this on its diagonal the matrix is quasi-definite, and so has an LDL'
// factorisation in any order (Vanderbei, 1995). Refinement takes it out again.
constexpr double kRegularization = 1e-10;
constexpr int kMaxRefinements = 4;

SparseSquare LowerTriangle(const SparseSquare& hessian,
                           const SparseRows& rows) {
  const int variables = rows.cols();
  const int size = variables + rows.rows();
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(size + hessian.nonZeros() + rows.nonZeros());
  for (int i = 0; i < size; ++i) entries.emplace_back(i, i, 0.0);
  for (int j = 0; j < hessian.outerSize(); ++j) {
    for (SparseSquare::InnerIterator entry(hessian, j); entry; ++entry) {
      if (entry.row() >= j) entries.emplace_back(entry.row(), j, entry.value());
    }
  }
  for (int i = 0; i < rows.rows(); ++i) {
    for (SparseRows::InnerIterator entry(rows, i); entry; ++entry) {
      entries.emplace_back(variables + i, entry.col(), entry.value());
    }
  }
  SparseSquare lower(size, size);
  lower.setFromTriplets(entries.begin(), entries.end());
  return lower;
}

}  // namespace

NewtonSystem::NewtonSystem(const SparseSquare& hessian, const SparseRows& rows,
                           int first_epigraph)
    : variables_(rows.cols()) {
  const SparseSquare lower = LowerTriangle(hessian, rows);
  const int size = lower.rows();
  Order sequence;
  Eigen::AMDOrdering<int>()(lower.selfadjointView<Eigen::Lower>(), sequence);
  // An epigraph variable has a zero pivot until its rows are eliminated.
  std::vector<double> turn(size);
  for (int i = 0; i < size; ++i) turn[sequence.indices()[i]] = i;
  for (int j = first_epigraph; j < variables_; ++j) {
    for (SparseSquare::InnerIterator entry(lower, j); entry; ++entry) {
      turn[j] = std::max(turn[j], turn[entry.row()] + 0.5);
    }
  }
  std::stable_sort(sequence.indices().begin(), sequence.indices().end(),
                   [&](int a, int b) { return turn[a] < turn[b]; });
  order_ = sequence.inverse();

  SparseSquare permuted(size, size);
  permuted.selfadjointView<Eigen::Lower>() =
      lower.selfadjointView<Eigen::Lower>().twistedBy(order_);
  // Transposing also sorts the entries, which access to the diagonal needs.
  matrix_ = permuted.transpose();
  fixed_diagonal_ = matrix_.diagonal();
  factor_.analyzePattern(matrix_);
}

bool NewtonSystem::Factor(const VectorXd& diagonal) {
  VectorXd shift = VectorXd::Constant(diagonal.size(), -kRegularization);
  shift.head(variables_) *= -1.0;
  shift_ = order_ * shift;
  matrix_.diagonal() = fixed_diagonal_ + order_ * diagonal + shift_;
  factor_.factorize(matrix_);
  return factor_.info() == Eigen::Success;
}

VectorXd NewtonSystem::Solve(const VectorXd& right_side) const {
  const VectorXd wanted = order_ * right_side;
  VectorXd solution = factor_.solve(wanted);
  const auto residual_of = [&](const VectorXd& x) -> VectorXd {
    return wanted - matrix_.selfadjointView<Eigen::Upper>() * x +
           shift_.cwiseProduct(x);
  };
  VectorXd residual = residual_of(solution);
  for (int i = 0; i < kMaxRefinements; ++i) {
    if (residual.norm() <= 1e-13 * wanted.norm()) break;
    VectorXd refined = solution + factor_.solve(residual);
    VectorXd smaller = residual_of(refined);
    const double gain = residual.norm() / smaller.norm();
    if (gain > 1.0) {
      solution = std::move(refined);
      residual = std::move(smaller);
    }
    if (!(gain > 4.0)) break;
  }
  return order_.inverse() * solution;
}

}  // namespace proxbundle::core
