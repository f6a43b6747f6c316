#include "client/decomposition/search/branching/domain.h"

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/random_models.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

using testing::ElementsAre;

// Three identical blocks share two units.
class DomainTest : public testing::Test {
 protected:
  const BlockModel source_ = LpWithBlocks(
      "min a + b + c\nst\n l: a + b + c = 2\n r1: a <= 5\n r2: b <= 5\n r3: c "
      "<= 5\ngeneral\n a b c\nend",
      "NBLOCKS 3 BLOCK 1 r1 BLOCK 2 r2 BLOCK 3 r3");
  const Split split_ = SplitModel(source_);
  const BlockProblem problem_{source_.model, split_, /*is_opaque=*/false};

  Domain WithCopiesFrom(int copies, double lower) const {
    Branching branching;
    Restrict(DomainOf(problem_, {})[0], copies,
             std::vector<Restriction>{{0, lower}}, branching);
    return DomainOf(problem_, branching);
  }
};

TEST_F(DomainTest, TheLinkingRowsPassABoundOnToTheOtherCopies) {
  Domain domain = WithCopiesFrom(2, 1);
  ASSERT_TRUE(Propagate(problem_, domain));
  EXPECT_EQ(domain[1].copies, 1);
  EXPECT_THAT(domain[0].upper, ElementsAre(1));
  EXPECT_THAT(domain[1].upper, ElementsAre(0));
  EXPECT_THAT(RowsAtStake(problem_, domain), ElementsAre());
}

TEST_F(DomainTest, TooManyCopiesAreInfeasible) {
  Domain domain = WithCopiesFrom(3, 1);
  EXPECT_FALSE(Propagate(problem_, domain));
}

TEST_F(DomainTest, ABranchingOfAnotherProblemDoesNotFit) {
  EXPECT_TRUE(Fits({{0, 3, {{0, 1}}}}, problem_));
  EXPECT_FALSE(Fits({{0, 2}, {0, 2}}, problem_));
  EXPECT_FALSE(Fits({{2, 1}}, problem_));
  EXPECT_FALSE(Fits({{0, 1, {{1, 1}}}}, problem_));
}

}  // namespace

}  // namespace proxbundle::lagrangian
