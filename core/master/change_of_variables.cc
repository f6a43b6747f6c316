#include "core/master/change_of_variables.h"

#include <algorithm>
#include <utility>

namespace proxbundle::core {
namespace {

// Slopes are transformed this many at a time, to bound the work space.
constexpr int kSlopesPerProduct = 64;
// Columns count as orthogonal if that changes H by no more than this share.
constexpr double kHarmlessOverlap = 1e-6;

}  // namespace

ChangeOfVariables::ChangeOfVariables(const Hessian& hessian,
                                     const Mask& detached)
    : edition_(hessian.edition),
      step_(hessian.step),
      coupled_(hessian.coupling != nullptr),
      weights_(*hessian.weights),
      basis_(*hessian.stiff) {
  VectorXd diagonal = weights_.cwiseInverse();
  if (coupled_) {
    factor_.compute(step_ * *hessian.coupling +
                    SparseSquare(diagonal.asDiagonal()));
    if (!ok()) return;
  } else if (detached.any()) {
    diagonal += detached.select(basis_.rowwise().squaredNorm(), 0.0);
    basis_.array().colwise() *= (!detached).cast<double>();
  }
  root_ = diagonal.cwiseSqrt().cwiseInverse();
  mixed_ = (basis_.array() != 0.0).rowwise().any() ||
           Mask::Constant(root_.size(), coupled_);
  ApplyRootTransposed(basis_);
  const VectorXd lengths = basis_.colwise().norm();
  condition_ = lengths.maxCoeff();
  if (coupled_ || detached.any() || !AdoptOrthogonalColumns(lengths))
    Orthogonalize();
}

bool ChangeOfVariables::AdoptOrthogonalColumns(const VectorXd& lengths) {
  const VectorXd inverses = lengths.cwiseInverse();
  MatrixXd overlaps =
      inverses.asDiagonal() * ColumnProducts(basis_) * inverses.asDiagonal();
  overlaps.diagonal().array() -= 1.0;
  if (!((overlaps.norm() + kEpsilon) * condition_ <= kHarmlessOverlap))
    return false;
  basis_.array().rowwise() *= inverses.array().transpose();
  shrinkage_ = (1.0 + lengths.array().square()).rsqrt() - 1.0;
  return true;
}

void ChangeOfVariables::Orthogonalize() {
  // The reflections must not touch the other variables.
  std::vector<int> support;
  for (int j = 0; j < mixed_.size(); ++j) {
    if (mixed_[j]) support.push_back(j);
  }
  MatrixXd packed = basis_(support, Eigen::all);
  MatrixXd factor;
  if (packed.rows() > packed.cols()) {
    factor = Orthonormalize(packed);
  } else {
    factor =
        std::exchange(packed, MatrixXd::Identity(packed.rows(), packed.rows()));
  }
  const int rank = packed.cols();
  basis_.setZero(root_.size(), rank);
  if (rank == 0) return;
  basis_(support, Eigen::all) = packed;
  MatrixXd stacked(factor.cols() + rank, rank);
  stacked << factor.transpose(), MatrixXd::Identity(rank, rank);
  shrinkage_ = InvertTriangle(TriangularFactor(std::move(stacked)));
  shrinkage_.diagonal().array() -= 1.0;
}

bool ChangeOfVariables::Serves(const Hessian& hessian) const {
  return hessian.edition == edition_ &&
         (hessian.coupling != nullptr
              ? coupled_ && hessian.step == step_
              : !coupled_ && SameVector(*hessian.weights, weights_));
}

int64_t ChangeOfVariables::bytes() const {
  return (basis_.size() + shrinkage_.size() +
          (std::ssize(slopes_) + 2) * root_.size()) *
         int64_t{sizeof(double)};
}

void ChangeOfVariables::ApplyRootTransposed(MatrixXd& columns) const {
  if (!coupled_) {
    columns.array().colwise() *= root_.array();
    return;
  }
  columns = factor_.permutationP() * columns;
  factor_.matrixL().solveInPlace(columns);
}

void ChangeOfVariables::Shrink(Eigen::Ref<MatrixXd> columns,
                               bool transposed) const {
  MatrixXd along = TransposeTimes(basis_, columns);
  if (shrinkage_.cols() == 1) {
    along.array().colwise() *= shrinkage_.col(0).array();
  } else {
    along = transposed ? TransposeTimes(shrinkage_, along)
                       : Times(shrinkage_, along);
  }
  columns += Times(basis_, along);
}

VectorXd ChangeOfVariables::StepOf(const VectorXd& z) const {
  VectorXd step = z;
  Shrink(step, /*transposed=*/false);
  if (!coupled_) return root_.cwiseProduct(step);
  factor_.matrixU().solveInPlace(step);
  return factor_.permutationPinv() * step;
}

MatrixXd ChangeOfVariables::SlopesOf(MatrixXd slopes) const {
  ApplyRootTransposed(slopes);
  Shrink(slopes, /*transposed=*/true);
  return slopes;
}

void ChangeOfVariables::Transform(std::vector<Row>& rows) {
  absl::flat_hash_map<int64_t, VectorXd> known = std::exchange(slopes_, {});
  slopes_.reserve(rows.size());
  std::vector<const Row*> missing;
  for (const Row& row : rows) {
    if (auto node = known.extract(row.key)) {
      slopes_.insert(std::move(node));
    } else {
      missing.push_back(&row);
    }
  }
  known.clear();
  for (size_t begin = 0; begin < missing.size(); begin += kSlopesPerProduct) {
    const auto batch =
        absl::MakeSpan(missing).subspan(begin, kSlopesPerProduct);
    MatrixXd columns = MatrixXd::Zero(root_.size(), std::ssize(batch));
    for (int i = 0; i < columns.cols(); ++i) {
      AddTo(batch[i]->slope, 1.0, columns.col(i).data());
    }
    columns = SlopesOf(std::move(columns));
    for (int i = 0; i < columns.cols(); ++i) {
      slopes_[batch[i]->key] = columns.col(i);
    }
  }
  for (Row& row : rows) row.slope = DenseSlope(slopes_[row.key]);
}

}  // namespace proxbundle::core
