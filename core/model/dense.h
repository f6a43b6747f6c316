// Dense matrix kernels from OpenBLAS and its LAPACK. No other file may call
// those, since these keep them on the calling thread.

#ifndef PROXBUNDLE_CORE_MODEL_DENSE_H_
#define PROXBUNDLE_CORE_MODEL_DENSE_H_

#include <Eigen/Core>

namespace proxbundle::core {

using Eigen::MatrixXd;

// left * right.
MatrixXd Times(const Eigen::Ref<const MatrixXd>& left,
               const Eigen::Ref<const MatrixXd>& right);
// left' * right.
MatrixXd TransposeTimes(const Eigen::Ref<const MatrixXd>& left,
                        const Eigen::Ref<const MatrixXd>& right);

// The lower triangle of matrix' * matrix, and zeros above it.
MatrixXd ColumnProducts(const MatrixXd& matrix);
// Adds `weight` times those to the lower triangle of `sum`.
void AddColumnProducts(const MatrixXd& matrix, double weight,
                       Eigen::Ref<MatrixXd> sum);

// Returns R of matrix = QR, and leaves the orthonormal Q in `matrix`, which
// must have at least as many rows as columns.
MatrixXd Orthonormalize(MatrixXd& matrix);
// R alone, of such a matrix that is not empty.
MatrixXd TriangularFactor(MatrixXd matrix);

// The inverse of an invertible upper triangular matrix.
MatrixXd InvertTriangle(MatrixXd triangle);

// U and S of matrix = U S V', with the largest values first. Both are empty if
// the iteration fails.
struct PrincipalAxes {
  MatrixXd directions;
  Eigen::VectorXd lengths;
};
PrincipalAxes FindPrincipalAxes(MatrixXd matrix);
// Those that are longer than `shortest`, from the eigenvectors of
// matrix' * matrix. That is several times as fast, but squares the condition.
PrincipalAxes FindLongAxes(const MatrixXd& matrix, double shortest);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MODEL_DENSE_H_
