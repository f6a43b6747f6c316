#include "core/master/newton_system.h"

#include <Eigen/Cholesky>
#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>
#include <algorithm>
#include <utility>
#include <vector>

#include "core/model/dense.h"

namespace proxbundle::core {
namespace {

// With this on its diagonal the matrix is quasi-definite, and so has an LDL'
// factorisation in any order (Vanderbei, 1995). Refinement takes it out again.
constexpr double kRegularization = 1e-10;
constexpr int kMaxRefinements = 4;
// A matrix product does about this many dense entries in the time that a sparse
// factorisation takes for one.
constexpr double kDenseSpeedup = 16.0;
// So it wins from the root of that on.
constexpr double kDenseShare = 0.25;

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

// Eliminates the rows, which leaves a matrix over the variables.
class DenseSystem final : public NewtonSystem {
 public:
  DenseSystem(const SparseSquare& hessian, const SparseRows& rows)
      : hessian_(hessian), rows_(rows) {}

  double work() const override {
    const double n = rows_.cols();
    return n * n * (rows_.rows() / kDenseSpeedup + n / 6.0);
  }

  bool Factor(const VectorXd& diagonal) override {
    diagonal_ = diagonal;
    inverses_ =
        (kRegularization - diagonal.tail(rows_.rows()).array()).inverse();
    MatrixXd matrix = hessian_;
    matrix.diagonal().array() +=
        diagonal.head(rows_.cols()).array() + kRegularization;
    AddColumnProducts(inverses_.cwiseSqrt().asDiagonal() * rows_, 1.0, matrix);
    return factor_.compute(matrix).info() == Eigen::Success;
  }

 private:
  VectorXd SolveWithFactor(const VectorXd& right_side) const override {
    const VectorXd scaled =
        inverses_.cwiseProduct(right_side.tail(rows_.rows()));
    const VectorXd x = factor_.solve(VectorXd(right_side.head(rows_.cols()) +
                                              TransposeTimes(rows_, scaled)));
    VectorXd solution(right_side.size());
    solution << x, inverses_.cwiseProduct(Times(rows_, x)) - scaled;
    return solution;
  }

  VectorXd Product(const VectorXd& x) const override {
    const VectorXd head = x.head(rows_.cols());
    VectorXd product(x.size());
    product << hessian_ * head + TransposeTimes(rows_, x.tail(rows_.rows())),
        Times(rows_, head);
    return product + diagonal_.cwiseProduct(x);
  }

  const SparseSquare hessian_;
  const MatrixXd rows_;
  VectorXd diagonal_;
  // Of the regularised q.
  VectorXd inverses_;
  Eigen::LDLT<MatrixXd> factor_;
};

// A fill-reducing order decides whether it comes to a matrix over the
// variables, over the rows, or to a sparse one.
class SparseSystem final : public NewtonSystem {
 public:
  SparseSystem(const SparseSquare& hessian, const SparseRows& rows,
               int first_epigraph);

  double work() const override { return factor_.Work(); }
  bool Factor(const VectorXd& diagonal) override;

 private:
  using Order = Eigen::PermutationMatrix<Eigen::Dynamic>;

  // Eigen keeps the columns' sizes to itself.
  class Factorization
      : public Eigen::SimplicialLDLT<SparseSquare, Eigen::Upper,
                                     Eigen::NaturalOrdering<int>> {
   public:
    double Work() const {
      double work = 0.0;
      for (int j = 0; j < m_matrix.cols(); ++j) {
        const double size =
            m_matrix.outerIndexPtr()[j + 1] - m_matrix.outerIndexPtr()[j];
        work += size * (size + 1.0);
      }
      return work;
    }
  };

  VectorXd SolveWithFactor(const VectorXd& right_side) const override {
    const VectorXd solution = factor_.solve(VectorXd(order_ * right_side));
    return order_.inverse() * solution;
  }

  VectorXd Product(const VectorXd& x) const override {
    const VectorXd ordered = order_ * x;
    const VectorXd product = matrix_.selfadjointView<Eigen::Upper>() * ordered -
                             shift_.cwiseProduct(ordered);
    return order_.inverse() * product;
  }

  int variables_;
  Order order_;
  // The upper triangle, in elimination order.
  SparseSquare matrix_;
  VectorXd fixed_diagonal_;
  // What was added to the diagonal to make the factorisation safe.
  VectorXd shift_;
  Factorization factor_;
};

SparseSystem::SparseSystem(const SparseSquare& hessian, const SparseRows& rows,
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

bool SparseSystem::Factor(const VectorXd& diagonal) {
  VectorXd shift = VectorXd::Constant(diagonal.size(), -kRegularization);
  shift.head(variables_) *= -1.0;
  shift_ = order_ * shift;
  matrix_.diagonal() = fixed_diagonal_ + order_ * diagonal + shift_;
  factor_.factorize(matrix_);
  return factor_.info() == Eigen::Success;
}

}  // namespace

std::unique_ptr<NewtonSystem> NewtonSystem::Make(const SparseSquare& hessian,
                                                 const SparseRows& rows,
                                                 int first_epigraph) {
  if (rows.rows() >= rows.cols() &&
      rows.nonZeros() >= kDenseShare * rows.rows() * rows.cols()) {
    return std::make_unique<DenseSystem>(hessian, rows);
  }
  return std::make_unique<SparseSystem>(hessian, rows, first_epigraph);
}

VectorXd NewtonSystem::Solve(const VectorXd& right_side) const {
  VectorXd solution = SolveWithFactor(right_side);
  VectorXd residual = right_side - Product(solution);
  for (int i = 0; i < kMaxRefinements; ++i) {
    if (residual.norm() <= 1e-13 * right_side.norm()) break;
    VectorXd refined = solution + SolveWithFactor(residual);
    VectorXd smaller = right_side - Product(refined);
    const double gain = residual.norm() / smaller.norm();
    if (gain > 1.0) {
      solution = std::move(refined);
      residual = std::move(smaller);
    }
    if (!(gain > 4.0)) break;
  }
  return solution;
}

}  // namespace proxbundle::core
