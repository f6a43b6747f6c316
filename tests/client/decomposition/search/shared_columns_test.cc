#include "client/decomposition/search/shared_columns.h"

#include <string>

#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace proxbundle::lagrangian {
namespace {

// Capacity x costs 1 a unit. Scenario d, of 1 to 40, pays 2 (41 - d) / 41
// unless x reaches d. So x = 20 is best, and costs 20 + 420 / 41.
TEST(SharedColumns, MovesAContinuousFirstStageToItsOptimum) {
  BlockModel source{{.columns = {{"x", 1, 0, 50}}}};
  for (int d = 1; d <= 40; ++d) {
    source.model.columns.push_back({"short", 2.0 * (41 - d) / 41, 0, 1, true});
    source.model.rows.push_back(
        {"", 1.0 * d, kNoBound, {{0, 1}, {d, 1.0 * d}}});
    source.blocks.push_back({std::to_string(d), {d - 1}});
  }
  const Split split = SplitModel(source);
  const BlockProblem problem(source.model, split, /*is_opaque=*/false);
  Incumbent incumbent(source.model);
  std::vector<double> start(41, 1);
  start[0] = 0;
  ASSERT_TRUE(incumbent.Offer(start));
  SearchSharedColumns(problem, MakeTaskSolver(split, {}),
                      std::vector<double>(problem.rows().size()), incumbent, {},
                      [&](std::vector<double> point) {
                        return incumbent.Offer(std::move(point));
                      });
  // The search does not aim at the very step, which is worth up to 1.
  EXPECT_THAT(incumbent.value(),
              testing::Optional(testing::DoubleNear(20 + 420.0 / 41, 1)));
}

}  // namespace

}  // namespace proxbundle::lagrangian
