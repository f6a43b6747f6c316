#include "client/decomposition/subsolvers/dense_search.h"

#include "client/decomposition/subsolvers/mip_solver.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/random_models.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

using testing::DoubleNear;

MipResult Densely(const Model& model, const MipLimits& limits = {}) {
  Model whole = model;
  for (Column& column : whole.columns) column = WithIntegerBounds(column);
  return SearchDensely(model, whole, CostsToMinimize(model), limits);
}

TEST(DenseSearch, AgreesWithTheCarefulSearchOnClp) {
  const auto [first, end] = Seeds(300);
  int settled = 0;
  for (int seed = first; seed < end; ++seed) {
    const Model model =
        (seed % 10 == 0 ? RandomPacking(seed / 10) : RandomModel(seed)).model;
    if (model.columns.size() > 25) continue;
    SCOPED_TRACE(Show(model));
    const MipResult dense = Densely(model);
    if (dense.status == MipResult::Status::kFailed) continue;
    ++settled;
    EXPECT_THAT(dense.bound,
                DoubleNear(MipSolver(model)
                               .Minimize(CostsToMinimize(model),
                                         {.rigor = Rigor::kCareful})
                               .bound,
                           1e-6));
  }
  EXPECT_GT(settled, 0.8 * (end - first));
}

TEST(DenseSearch, GivesUpOnAnUnboundedModel) {
  EXPECT_EQ(
      Densely(LpModel("max x\nst\n x - y <= 1.5\ngeneral\n x\nend")).status,
      MipResult::Status::kFailed);
}

TEST(DenseSearch, StopsAtTheTargetWithAValidBound) {
  const Model model = LpModel(
      "max 9 a + 8 b + 7 c + 5 d\nst\n 17 a + 15 b + 14 c + 11 d <= 70\n a + b "
      "+ c + d <= 9\n"
      "bounds\n a <= 4\n b <= 4\n c <= 4\n d <= 4\ngeneral\n a b c d\nend");
  const double optimum = OptimumByTrial(model);
  const std::vector<double> known = {1, 0, 0, 0};
  const MipResult result = Densely(model, {.target = -5, .known = known});
  EXPECT_EQ(result.status, MipResult::Status::kStopped);
  EXPECT_LT(result.bound, optimum);
  EXPECT_THAT(Densely(model, {.known = known}).bound,
              DoubleNear(optimum, 1e-9));
}

}  // namespace

}  // namespace proxbundle::lagrangian
