#include "client/decomposition/formats/result_files.h"
#include "client/decomposition/model/column_pool.h"
#include "client/decomposition/search/completion.h"
#include "client/decomposition/search/incumbent.h"
#include "client/decomposition/search/restricted_master.h"
#include "client/decomposition/search/solution_file.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

using ::testing::ElementsAre;
using ::testing::Optional;

TEST(ColumnPool, ForgetsWhatItSawLongestAgo) {
  ColumnPool pool(1, /*capacity=*/20);
  for (int i = 1; i <= 30; ++i) {
    pool.Add(0, {0});
    pool.Add(0, {1.0 * i});
  }
  EXPECT_THAT(pool.Cheapest(0, std::vector{1.0}, 2),
              ElementsAre(ElementsAre(0), ElementsAre(22)));
}

TEST(Incumbent, KeepsOnlyBetterPointsThatTheModelAllows) {
  const Model model = LpModel(
      "max 2 x + y + 1\nst\n x + y <= 3.5\nbounds\n y <= 1\ngeneral\n x\nend");
  Incumbent incumbent(model);
  EXPECT_FALSE(incumbent.Offer({3, 0.501}));
  EXPECT_FALSE(incumbent.Offer({2.6, 0.9}));
  EXPECT_FALSE(incumbent.Offer({0, 1.001}));
  EXPECT_FALSE(incumbent.IsOptimal(10, 1e-6));
  EXPECT_TRUE(incumbent.Offer({3, 0}));
  EXPECT_FALSE(incumbent.Offer({2, 1}));
  EXPECT_THAT(incumbent.value(), Optional(7));
  EXPECT_FALSE(incumbent.IsOptimal(7.5, 1e-6));
}

TEST(Incumbent, ABigMGivesNoRoom) {
  for (const char* row : {"t + 1e12 y <= 1e12", "1e-12 t + y <= 1"}) {
    const Model model =
        LpModel(std::string("max t + y\nst\n") + row + "\nbinary\n y\nend");
    Incumbent incumbent(model);
    EXPECT_FALSE(incumbent.Offer({0.01, 1})) << row;
    EXPECT_TRUE(incumbent.Offer({0, 1}));
  }
}

TEST(SolutionFile, IsReplacedOnlyByABetterSolutionOrAnotherModels) {
  const ScratchFolder folder;
  const std::string path = folder.Path("x.sol");
  const auto write = [&](const std::string& row, double x) {
    const Model model = LpModel("min x\nst\n" + row + "\nend");
    Incumbent incumbent(model);
    incumbent.Offer({x});
    EXPECT_TRUE(UpdateSolutionFile(path, incumbent).ok());
    return ReadValues(path).at(0).second;
  };
  EXPECT_EQ(write("x >= 1", 5), 5);
  EXPECT_EQ(write("x >= 1", 7), 5);
  EXPECT_EQ(write("x >= 1", 2), 2);
  EXPECT_EQ(write("x >= 3", 4), 4);
}

TEST(Incumbent, RoundsTheBoundOfAWholeObjective) {
  const Model model = LpModel("min x\ngeneral\n x\nend");
  Incumbent incumbent(model);
  incumbent.Offer({5});
  EXPECT_TRUE(incumbent.IsOptimal(4.01, 1e-6));
  EXPECT_FALSE(incumbent.IsOptimal(4, 1e-6));
}

TEST(Incumbent, RoundsABoundToTheCostsCommonStep) {
  const Model model = LpModel("max 0.5 x + 1.25 y + 0.1\ngeneral\n x y\nend");
  const Incumbent incumbent(model);
  EXPECT_DOUBLE_EQ(incumbent.RoundBound(1.3), 1.1);
  EXPECT_DOUBLE_EQ(incumbent.RoundBound(1.35 - 1e-9), 1.35);
  const Model mixed = LpModel("max x + y\ngeneral\n x\nend");
  EXPECT_EQ(Incumbent(mixed).RoundBound(1.3), 1.3);
}

TEST(Complete, SolvesWhatIsLeftPieceByPiece) {
  const Model model = LpModel(
      "max x + a + b + c\nst\n x + 2 a <= 6\n x + 3 b <= 8\n x + c <= 2.5\n"
      " x <= 2\ngeneral\n a b\nend");
  EXPECT_THAT(Complete(model, {1.0, {}, {}, {}}, {}),
              Optional(ElementsAre(1, 2, 2, 1.5)));
  EXPECT_FALSE(Complete(model, {2.2, {}, {}, {}}, {}));
  EXPECT_FALSE(Complete(model, {1.0, {}, {}, 2.0}, {}));
}

TEST(RestrictedMaster, GivesIdenticalBlocksDifferentSolutions) {
  const BlockModel source = LpWithBlocks(
      "min a + b + 5 s\nst\n link: a + b + s = 5\n r1: a <= 4\n r2: b <= "
      "4\nend",
      "NBLOCKS 2 BLOCK 1 r1 BLOCK 2 r2");
  EXPECT_THAT(SolveRestrictedMaster(source.model, SplitModel(source),
                                    {{{0}, {1}, {3}}}, 100, {}),
              Optional(ElementsAre(1, 3, testing::DoubleEq(1))));
}

}  // namespace
}  // namespace proxbundle::lagrangian
