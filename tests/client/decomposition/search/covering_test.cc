#include "client/decomposition/search/covering.h"

#include <random>

#include "client/decomposition/formats/orlib/formulations.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/random_models.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

TEST(Covering, ReachesTheOptimumOfSmallModels) {
  for (int seed = 0; seed < 30; ++seed) {
    std::mt19937 random(seed);
    orlib::SetCover cover{.rows = 15,
                          .columns = std::vector<orlib::CoverColumn>(12)};
    for (orlib::CoverColumn& column : cover.columns) column.cost = random() % 9;
    for (int i = 0; i < cover.rows; ++i) {
      for (int j = 0; j < 12; ++j) {
        if (j % 4 == i % 4 && (j < 4 || random() % 2 == 0))
          cover.columns[(j + i / 4) % 12].rows.push_back(i);
      }
    }
    const Model model = FormulateSetCover(cover).model;
    ASSERT_TRUE(IsCovering(model));
    double best = kNoBound;
    SearchCovers(model, std::vector<double>(cover.rows, 1), {},
                 [&](const std::vector<double>& point) {
                   EXPECT_EQ(Violation(model, point), 0);
                   best = Objective(model, point);
                   return true;
                 });
    EXPECT_EQ(best, OptimumByTrial(model)) << Show(model);
  }
}

TEST(Covering, IsNotAPartition) {
  EXPECT_FALSE(
      IsCovering(LpModel("min a + b\nst\n a + b = 1\nbinary\n a b\nend")));
}

}  // namespace

}  // namespace proxbundle::lagrangian
