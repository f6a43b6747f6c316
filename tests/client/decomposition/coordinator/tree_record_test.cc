#include "client/decomposition/coordinator/tree_record.h"

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/random_models.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

TEST(TreeRecord, ATreeReadsBackOnlyForItsProblem) {
  const BlockModel source = LpWithBlocks(
      "min a + b\nst\n l: a + b = 2\n r: a <= 5\n s: b <= 5\ngeneral\n a "
      "b\nend",
      "NBLOCKS 2 BLOCK 1 r BLOCK 2 s");
  const Split split = SplitModel(source);
  const BlockProblem problem(source.model, split, /*is_opaque=*/false);
  v1::CoordinatorRecord record;
  EXPECT_FALSE(ReadTree(record, problem));
  WriteTree({{{{{{0, 1, {{0, 2}}}}, 3.5}}, 4, 17}, 0.01, 9}, record);
  const StoredTree tree = ReadTree(record, problem).value();
  EXPECT_EQ(tree.Bound(), 3.5);
  EXPECT_EQ(std::tuple(tree.state.nodes, tree.state.closed_bound, tree.gap,
                       tree.seconds),
            std::tuple(17, 4, 0.01, 9));
  EXPECT_THAT(tree.state.open.at(0).branching.at(0).restrictions,
              testing::ElementsAre(testing::FieldsAre(0, 2, kNoBound)));
  WriteTree({{{{{{0, 3}}}}}}, record);
  EXPECT_FALSE(ReadTree(record, problem));
}

TEST(TreeRecord, ALongSearchKeepsMomentsFromAllOfIt) {
  v1::CoordinatorRecord record;
  v1::SearchProgress moment;
  for (int second = 0; second <= 5000; ++second) {
    moment.set_seconds(second);
    AddProgress(moment, record);
  }
  ASSERT_EQ(record.progress_size(), 200);
  EXPECT_EQ(record.progress(0).seconds(), 0);
  EXPECT_EQ(record.progress(199).seconds(), 5000);
  for (int i = 1; i < 200; ++i) {
    EXPECT_LE(record.progress(i).seconds() - record.progress(i - 1).seconds(),
              100);
  }
}

}  // namespace

}  // namespace proxbundle::lagrangian
