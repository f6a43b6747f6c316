#include "core/model/dense.h"

#include <cblas.h>

#include "gtest/gtest.h"

namespace proxbundle::core {
namespace {

TEST(DenseKernels, GiveTheProcessItsThreadsBack) {
  const int before = openblas_get_num_threads();
  openblas_set_num_threads(2);
  const MatrixXd ones = MatrixXd::Ones(200, 200);
  EXPECT_EQ(Times(ones, ones), 200.0 * ones);
  EXPECT_EQ(openblas_get_num_threads(), 2);
  openblas_set_num_threads(before);
}

}  // namespace
}  // namespace proxbundle::core
