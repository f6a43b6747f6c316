#include "core/model/pruning.h"

#include "core/model/cut.h"
#include "core/model/primal_recovery.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace proxbundle::core {
namespace {

class Pruning : public testing::Test {
 protected:
  // Cut i is z -> i + i * z[0] + z[1], from the primal solution (i).
  void AddCuts(const std::vector<double>& weights) {
    for (const double weight : weights) {
      const double i = bundle_.size();
      bundle_
          .Add({.intercept = i,
                .slope = {.values = {i, 1.0}},
                .primal = Vector{.values = {i}}})
          .weight = weight;
    }
  }

  std::vector<double> Intercepts() const {
    std::vector<double> intercepts;
    for (const Entry& entry : bundle_.of(0)) {
      intercepts.push_back(entry.cut->intercept);
    }
    return intercepts;
  }

  const Problem problem_ = {.dimension = 2, .components = {{}}};
  Bundle bundle_{problem_};
};

TEST_F(Pruning, DropsIdleCutsButNotFeasibilityCuts) {
  AddCuts({0.0, 1.0});
  bundle_.Add({.feasibility = true, .intercept = 9.0});
  Prune({.max_idle = 1}, bundle_);
  EXPECT_THAT(Intercepts(), testing::ElementsAre(0, 1, 9));
  Prune({.max_idle = 1}, bundle_);
  EXPECT_THAT(Intercepts(), testing::ElementsAre(1, 9));
}

TEST_F(Pruning, MergesTheLightestCutsAndKeepsThePrimalSolution) {
  AddCuts({0.0, 0.125, 0.5, 0.375});
  Prune({.max_cuts = 3}, bundle_);
  EXPECT_THAT(Intercepts(), testing::ElementsAre(2.0, 2.5));
  const Entry& merged = bundle_.of(0).back();
  EXPECT_EQ(merged.weight, 0.5);
  EXPECT_THAT(merged.cut->slope.values, testing::ElementsAre(2.5, 1.0));
  // The variance of the slopes 1 and 3 under weights 1/4 and 3/4.
  EXPECT_EQ(merged.spread, 0.75);
  EXPECT_THAT(RecoverPrimals(bundle_, false)[0].combined->values,
              testing::ElementsAre(0.125 + 1.0 + 1.125));
}

TEST_F(Pruning, AMergedCutHasTheRootMeanSquareOfItsPartsDistances) {
  AddCuts({0.125, 0.5, 0.375});
  bundle_.of(0)[0].distance = 8.0;
  Prune({.max_cuts = 3}, bundle_);
  EXPECT_EQ(bundle_.of(0).back().distance, 4.0);
}

TEST_F(Pruning, LeavesRoomForOneMoreCutUnderAMemoryCap) {
  AddCuts({0.0, 0.0, 0.0, 0.0, 0.5, 0.5});
  const int64_t each = BytesOf(*bundle_.of(0)[0].cut);
  Prune({.max_bytes = 4 * each}, bundle_);
  EXPECT_THAT(Intercepts(), testing::ElementsAre(3, 4, 5));
  Prune({.max_bytes = 1}, bundle_);
  EXPECT_THAT(Intercepts(), testing::ElementsAre(4.5));
  EXPECT_EQ(bundle_.bytes(), each);
}

}  // namespace
}  // namespace proxbundle::core
