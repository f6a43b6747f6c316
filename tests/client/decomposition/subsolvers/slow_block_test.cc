#include "client/decomposition/subsolvers/slow_block.h"

#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace proxbundle::lagrangian {
namespace {

// Gives back what it was told: the known solution, and the target as its bound.
class EchoingSubsolver final : public Subsolver {
 public:
  MipResult Minimize(std::span<const double> /*costs*/,
                     const MipLimits& limits) const override {
    return {.solutions = {{limits.known.begin(), limits.known.end()}},
            .bound = limits.target};
  }
};

TEST(SlowBlock, TakesItsShortcutsOnlyAfterASlowSolve) {
  ColumnPool pool(1);
  pool.Add(0, {7});
  pool.Add(0, {5});
  const std::vector<double> costs = {2};
  const SlowBlock quick(std::make_unique<EchoingSubsolver>(), pool, 0,
                        /*components=*/3, kNoBound);
  const SlowBlock slow(std::make_unique<EchoingSubsolver>(), pool, 0,
                       /*components=*/3, 0);
  for (const SlowBlock* block : {&quick, &quick, &slow}) {
    EXPECT_EQ(block->Minimize(costs, {.absolute_gap = 0.1}).bound, -kNoBound);
  }
  // Three accuracies of 0.1 are a tenth of a promise of 3.
  const MipResult result = slow.Minimize(costs, {.absolute_gap = 0.1});
  EXPECT_THAT(result.solutions[0], testing::ElementsAre(5));
  EXPECT_DOUBLE_EQ(result.bound, 10 - 3);
  EXPECT_EQ(slow.Minimize(costs, {}).bound, -kNoBound);
}

}  // namespace

}  // namespace proxbundle::lagrangian
