#include "core/model/dense.h"

#include <cblas.h>

#include <algorithm>
#include <cstddef>
#include <mutex>
#include <vector>

// OpenBLAS exports LAPACK, but Debian's package has no header for it. Fortran
// takes the length of each string after the other arguments.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dgeqrf_(const int* m, const int* n, double* a, const int* lda, double* tau,
             double* work, const int* lwork, int* info);
void dgeqrt_(const int* m, const int* n, const int* nb, double* a,
             const int* lda, double* t, const int* ldt, double* work,
             int* info);
void dorgqr_(const int* m, const int* n, const int* k, double* a,
             const int* lda, const double* tau, double* work, const int* lwork,
             int* info);
void dtrtri_(const char* uplo, const char* diag, const int* n, double* a,
             const int* lda, int* info, size_t, size_t);
void dsyevd_(const char* jobz, const char* uplo, const int* n, double* a,
             const int* lda, double* w, double* work, const int* lwork,
             int* iwork, const int* liwork, int* info, size_t, size_t);
void dgesdd_(const char* jobz, const int* m, const int* n, double* a,
             const int* lda, double* s, double* u, const int* ldu, double* vt,
             const int* ldvt, double* work, const int* lwork, int* iwork,
             int* info, size_t);
}
// NOLINTEND(readability-identifier-naming)

namespace proxbundle::core {
namespace {

// Keeps OpenBLAS on the calling thread while any of these lives. Its own
// threads spin as they wait for each other, so beside busy oracles they make a
// kernel a hundred times slower. The setting is the process's, and is put back.
class SerialBlas {
 public:
  SerialBlas() {
    const std::lock_guard lock(mutex);
    if (users++ > 0) return;
    threads = openblas_get_num_threads();
    if (threads > 1) openblas_set_num_threads(1);
  }
  ~SerialBlas() {
    const std::lock_guard lock(mutex);
    if (--users == 0 && threads > 1) openblas_set_num_threads(threads);
  }

 private:
  static inline std::mutex mutex;
  static inline int users = 0;
  static inline int threads = 1;
};

// Asks a LAPACK routine how much work space it wants, then runs it. Returns
// whether it succeeded.
template <typename Routine>
bool CallWithWorkSpace(Routine routine) {
  const SerialBlas serial;
  int info = 0;
  int size = -1;
  double wanted = 0.0;
  routine(&wanted, &size, &info);
  size = std::max(1, static_cast<int>(wanted));
  std::vector<double> work(size);
  routine(work.data(), &size, &info);
  return info == 0;
}

MatrixXd Multiply(const Eigen::Ref<const MatrixXd>& left, bool transpose,
                  const Eigen::Ref<const MatrixXd>& right) {
  MatrixXd product =
      MatrixXd::Zero(transpose ? left.cols() : left.rows(), right.cols());
  if (product.size() == 0 || right.rows() == 0) return product;
  const SerialBlas serial;
  const CBLAS_TRANSPOSE form = transpose ? CblasTrans : CblasNoTrans;
  if (right.cols() == 1) {
    cblas_dgemv(CblasColMajor, form, left.rows(), left.cols(), 1.0, left.data(),
                left.outerStride(), right.data(), 1, 0.0, product.data(), 1);
  } else {
    cblas_dgemm(CblasColMajor, form, CblasNoTrans, product.rows(),
                product.cols(), right.rows(), 1.0, left.data(),
                left.outerStride(), right.data(), right.outerStride(), 0.0,
                product.data(), product.rows());
  }
  return product;
}

}  // namespace

MatrixXd Times(const Eigen::Ref<const MatrixXd>& left,
               const Eigen::Ref<const MatrixXd>& right) {
  return Multiply(left, false, right);
}

MatrixXd TransposeTimes(const Eigen::Ref<const MatrixXd>& left,
                        const Eigen::Ref<const MatrixXd>& right) {
  return Multiply(left, true, right);
}

MatrixXd ColumnProducts(const MatrixXd& matrix) {
  MatrixXd products = MatrixXd::Zero(matrix.cols(), matrix.cols());
  AddColumnProducts(matrix, 1.0, products);
  return products;
}

void AddColumnProducts(const MatrixXd& matrix, double weight,
                       Eigen::Ref<MatrixXd> sum) {
  if (matrix.size() == 0) return;
  const SerialBlas serial;
  cblas_dsyrk(CblasColMajor, CblasLower, CblasTrans, matrix.cols(),
              matrix.rows(), weight, matrix.data(), matrix.rows(), 1.0,
              sum.data(), sum.outerStride());
}

MatrixXd Orthonormalize(MatrixXd& matrix) {
  const int rows = matrix.rows();
  const int columns = matrix.cols();
  std::vector<double> reflections(columns);
  CallWithWorkSpace([&](double* work, const int* size, int* info) {
    dgeqrf_(&rows, &columns, matrix.data(), &rows, reflections.data(), work,
            size, info);
  });
  MatrixXd triangle = matrix.topRows(columns).triangularView<Eigen::Upper>();
  CallWithWorkSpace([&](double* work, const int* size, int* info) {
    dorgqr_(&rows, &columns, &columns, matrix.data(), &rows, reflections.data(),
            work, size, info);
  });
  return triangle;
}

// Up to 128 columns dgeqrf takes one reflection at a time, and dgeqrt does not.
MatrixXd TriangularFactor(MatrixXd matrix) {
  constexpr int kBlockColumns = 16;
  const int rows = matrix.rows();
  const int columns = matrix.cols();
  const int block = std::min(kBlockColumns, columns);
  MatrixXd reflections(block, columns);
  MatrixXd work(block, columns);
  const SerialBlas serial;
  int info = 0;
  dgeqrt_(&rows, &columns, &block, matrix.data(), &rows, reflections.data(),
          &block, work.data(), &info);
  return matrix.topRows(columns).triangularView<Eigen::Upper>();
}

MatrixXd InvertTriangle(MatrixXd triangle) {
  const int size = triangle.rows();
  const SerialBlas serial;
  int info = 0;
  dtrtri_("U", "N", &size, triangle.data(), &size, &info, 1, 1);
  return triangle;
}

PrincipalAxes FindPrincipalAxes(MatrixXd matrix) {
  const int rows = matrix.rows();
  const int columns = matrix.cols();
  const int count = std::min(rows, columns);
  if (count == 0 || !matrix.allFinite()) return {};
  PrincipalAxes axes = {MatrixXd(rows, count), Eigen::VectorXd(count)};
  MatrixXd right(count, columns);
  std::vector<int> integer_work(8 * count);
  const bool converged =
      CallWithWorkSpace([&](double* work, const int* size, int* info) {
        dgesdd_("S", &rows, &columns, matrix.data(), &rows, axes.lengths.data(),
                axes.directions.data(), &rows, right.data(), &count, work, size,
                integer_work.data(), info, 1);
      });
  if (!converged) return {};
  return axes;
}

PrincipalAxes FindLongAxes(const MatrixXd& matrix, double shortest) {
  const int size = matrix.cols();
  MatrixXd right = ColumnProducts(matrix);
  if (matrix.size() == 0 || !right.diagonal().allFinite()) return {};
  Eigen::VectorXd squares(size);
  const int integer_size = 3 + 5 * size;
  std::vector<int> integer_work(integer_size);
  const bool converged =
      CallWithWorkSpace([&](double* work, const int* work_size, int* info) {
        dsyevd_("V", "L", &size, right.data(), &size, squares.data(), work,
                work_size, integer_work.data(), &integer_size, info, 1, 1);
      });
  if (!converged) return {};
  const int count = (squares.array() > shortest * shortest).count();
  const Eigen::VectorXd lengths = squares.tail(count).reverse().cwiseSqrt();
  return {Times(matrix, right.rightCols(count).rowwise().reverse() *
                            lengths.cwiseInverse().asDiagonal()),
          lengths};
}

}  // namespace proxbundle::core
