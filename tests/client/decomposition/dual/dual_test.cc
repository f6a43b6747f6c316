#include "client/decomposition/dual/dual.h"

#include <cmath>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Optional;

// Two copies of a block with the cost 5 x, and 3 x in the row ">= 4".
Decomposition Answering(const BlockAnswer& answer) {
  return {.rows = {{.name = "r", .lower = 4}},
          .blocks = {{.name = "b",
                      .costs = {5},
                      .entries = {{0, 0, 1}, {0, 0, 2}},
                      .solve = [answer](const BlockQuery&) { return answer; },
                      .copies = 2}}};
}

// At the multiplier 2 the block's cost is -1.
absl::StatusOr<client::Answer> AnswerAtTwo(const BlockAnswer& answer) {
  const Decomposition decomposition = Answering(answer);
  const std::vector<double> point = {2};
  return Dual::Create(decomposition)->Evaluate({.point = point});
}

TEST(Dual, MultipliersHaveTheSignOfTheDerivative) {
  Decomposition decomposition = Answering({});
  decomposition.rows = {{"ge", 1, kNoBound},
                        {"le", -kNoBound, 2},
                        {"eq", 3, 3},
                        {"range", 4, 5},
                        {"free"}};
  v1::Problem problem = Dual::Create(decomposition)->Problem();
  EXPECT_EQ(problem.sense(), v1::SENSE_MAXIMIZE);
  EXPECT_THAT(problem.linear(), ElementsAre(1, 2, 3, 4, 5));
  EXPECT_THAT(problem.lower(),
              ElementsAre(0, -kNoBound, -kNoBound, 0, -kNoBound));
  decomposition.maximize = true;
  problem = Dual::Create(decomposition)->Problem();
  EXPECT_EQ(problem.sense(), v1::SENSE_MINIMIZE);
  EXPECT_THAT(problem.linear(), ElementsAre(1, 2, 3, 5, 4));
  EXPECT_THAT(problem.lower(),
              ElementsAre(-kNoBound, 0, -kNoBound, 0, -kNoBound));
}

TEST(Dual, ASlackWithAPenaltyBoundsItsMultiplier) {
  Decomposition decomposition = Answering({});
  decomposition.columns = {{8}, {0}, {kNoBound}, {{0, 0, 2}}};
  const v1::Problem problem = Dual::Create(decomposition)->Problem();
  EXPECT_THAT(problem.upper(), ElementsAre(4));
  EXPECT_EQ(problem.components_size(), 1);
  EXPECT_FALSE(problem.has_constraints());
}

TEST(Dual, AStoppedBlockCountsByItsBoundAndNotItsSolution) {
  const client::Answer answer =
      AnswerAtTwo({.solutions = {{1}}, .bound = -1.5}).value();
  EXPECT_EQ(answer.cuts[0].value, -2);
  EXPECT_THAT(answer.cuts[0].subgradient.values, ElementsAre(-6));
  EXPECT_THAT(answer.value_bound, Optional(-3));
  EXPECT_THAT(AnswerAtTwo({.bound = -4})->value_bound, Optional(-8));
  EXPECT_TRUE(AnswerAtTwo({.bound = -kNoBound})->value_unknown);
}

TEST(Dual, ARayIsAFeasibilityCut) {
  const client::Cut cut = AnswerAtTwo({.rays = {{1}}})->feasibility_cuts.at(0);
  EXPECT_EQ(cut.value, 2);
  EXPECT_THAT(cut.subgradient.values, ElementsAre(6));
}

TEST(Dual, NamesTheBlockWhoseAnswerIsWrong) {
  EXPECT_EQ(Refusal(AnswerAtTwo({})), "block b gave no solution, ray or bound");
  EXPECT_EQ(Refusal(AnswerAtTwo({.solutions = {{1, 2}}})),
            "block b: solutions[0] has 2 values for 1 columns");
  EXPECT_THAT(Refusal(AnswerAtTwo({.solutions = {{NAN}}})),
              HasSubstr("is nan"));
  EXPECT_THAT(Refusal(AnswerAtTwo({.solutions = {{1}}, .bound = 0})),
              HasSubstr("block b gave the bound 0, which cannot hold"));
  EXPECT_THAT(Refusal(AnswerAtTwo({.rays = {{-1}}})),
              HasSubstr("do not improve"));
}

TEST(Dual, NamesTheFieldOfABadDecomposition) {
  const auto refusal = [](const auto& spoil) {
    Decomposition decomposition = Answering({});
    spoil(decomposition);
    return Refusal(Dual::Create(decomposition));
  };
  EXPECT_THAT(refusal([](auto& d) { d.rows.push_back({"r"}); }),
              HasSubstr("a second row 'r'"));
  EXPECT_THAT(refusal([](auto& d) { d.rows[0].upper = 3; }),
              HasSubstr("row 'r' has the bounds 4 and 3"));
  EXPECT_THAT(refusal([](auto& d) { d.blocks[0].entries[1].row = 1; }),
              HasSubstr("blocks[0].entries[1] is 2 in row 1"));
  EXPECT_THAT(refusal([](auto& d) { d.blocks[0].copies = 0; }),
              HasSubstr("blocks[0].copies is 0"));
  EXPECT_THAT(refusal([](auto& d) { d.columns.costs = {1}; }),
              HasSubstr("columns has 1 costs, but 0 lower"));
}

}  // namespace
}  // namespace proxbundle::lagrangian
