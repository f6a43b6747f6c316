#include "client/decomposition/model/split.h"

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

using ::testing::ElementsAre;
using ::testing::Field;

TEST(Split, MergesIdenticalBlocksWhateverTheirOrder) {
  const Split split = SplitModel(LpWithBlocks(
      "min a + 2 b + 2 d + c + e + 2 f\nst\n link: a + c + 3 e >= 1\n"
      " r1: a + b <= 1\n r2: d + c <= 1\n r3: e + f <= 1\nend",
      "NBLOCKS 3 BLOCK 1 r1 BLOCK 2 r2 BLOCK 3 r3"));
  EXPECT_THAT(split.decomposition.blocks,
              ElementsAre(Field(&Block::copies, 2), Field(&Block::copies, 1)));
  EXPECT_THAT(split.parts[0].columns,
              ElementsAre(ElementsAre(1, 0), ElementsAre(2, 3)));
}

TEST(Split, AColumnInNoBlockIsALinkingColumnWithWholeBounds) {
  const Split split = SplitModel(LpWithBlocks(
      "min x + 3 s\nst\n link: x + s >= 1\n r: x <= 1\nbounds\n s <= 2.5\n"
      "general\n s\nend",
      "NBLOCKS 1 BLOCK 1 r"));
  EXPECT_THAT(split.linking_columns, ElementsAre(1));
  EXPECT_THAT(split.decomposition.columns.upper, ElementsAre(2));
}

TEST(Split, CopiesSharedColumnsAndAssemblesTheirMean) {
  const Split split = SplitModel(LpWithBlocks(
      "min 6 x + y\nst\n r1: x + y >= 1\n r2: x + y <= 5\n r3: x <= 3\nend",
      "NBLOCKS 3 BLOCK 1 r1 BLOCK 2 r2 BLOCK 3 r3"));
  EXPECT_EQ(split.model_rows, 0);
  EXPECT_THAT(split.decomposition.rows,
              ElementsAre(Field(&LinkingRow::name, "x@1"),
                          Field(&LinkingRow::name, "x@2"),
                          Field(&LinkingRow::name, "x@3"),
                          Field(&LinkingRow::name, "y@2")));
  EXPECT_THAT(split.decomposition.blocks[2].costs, ElementsAre(2));
  Assembly assembly(split);
  assembly.SetBlock(0, 0, std::vector{1.0, 4.0});
  assembly.SetBlock(1, 0, std::vector{2.0, 2.0});
  assembly.SetBlock(2, 0, std::vector{6.0});
  EXPECT_THAT(std::move(assembly).Finish(std::vector{0.0}), ElementsAre(3, 3));
}

}  // namespace
}  // namespace proxbundle::lagrangian
