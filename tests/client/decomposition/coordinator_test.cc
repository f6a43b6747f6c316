#include "proxbundle/lagrangian/coordinator.h"

#include <limits>
#include <thread>

#include "gmock/gmock.h"
#include "tests/client/decomposition/service_fixture.h"

namespace proxbundle::lagrangian {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::Optional;
using Coordinator = ServiceFixture;

constexpr double kEndless = std::numeric_limits<double>::infinity();

auto About(double value) { return DoubleNear(value, 1e-4); }

// One column from 0 to 10, in row 0.
Block Supplier(double cost, bool maximize = false) {
  return {.costs = {cost},
          .entries = {{0, 0, 1}},
          .solve = [maximize](const BlockQuery& query) {
            const bool full = (query.costs[0] < 0) != maximize;
            return BlockAnswer{.solutions = {{full ? 10.0 : 0.0}}};
          }};
}

TEST_F(Coordinator, GivesThePriceOfTheMarginalSupplierInEitherSense) {
  for (const double sign : {1.0, -1.0}) {
    for (const double upper : {14.0, 17.0, kEndless}) {
      const Result result =
          Solve(client(), {.maximize = sign < 0,
                           .constant = 100,
                           .rows = {{"demand", 14, upper}},
                           .blocks = {Supplier(sign * 2, sign < 0),
                                      Supplier(sign * 5, sign < 0)}})
              .value();
      EXPECT_EQ(result.status, v1::STATUS_CONVERGED);
      EXPECT_THAT(result.bound, Optional(About(100 + sign * 40)));
      EXPECT_THAT(result.multipliers.at("demand"), About(sign * 5));
      EXPECT_THAT(result.blocks,
                  ElementsAre(ElementsAre(About(10)), ElementsAre(About(4))));
      EXPECT_THAT(result.residuals.at("demand"), About(0));
    }
  }
}

TEST_F(Coordinator, RecoversCopiesRaysAndLinkingColumns) {
  Decomposition decomposition{
      .rows = {{"demand", 50, 50}},
      .blocks = {Supplier(2)},
      .columns = {{3, 9}, {0, 0}, {5, kEndless}, {{0, 0, 1}, {0, 1, 1}}}};
  decomposition.blocks[0].copies = 3;
  Result result = Solve(client(), decomposition).value();
  EXPECT_THAT(result.bound, Optional(About(60 + 15 + 135)));
  EXPECT_THAT(result.columns, ElementsAre(About(5), About(15)));

  decomposition.blocks.push_back(
      {.costs = {7},
       .entries = {{0, 0, 1}},
       .solve =
           [](const BlockQuery& query) {
             return query.costs[0] < -1e-9 ? BlockAnswer{.rays = {{1}}}
                                           : BlockAnswer{.solutions = {{0}}};
           },
       .copies = 2});
  result = Solve(client(), decomposition, {.start = {8}}).value();
  EXPECT_THAT(result.bound, Optional(About(60 + 15 + 105)));
  EXPECT_THAT(result.blocks,
              ElementsAre(ElementsAre(About(10)), ElementsAre(About(7.5))));
  EXPECT_THAT(result.residuals.at("demand"), About(0));
}

TEST_F(Coordinator, SolvesBlocksThatNothingLinks) {
  Decomposition decomposition{.blocks = {Supplier(-2)}};
  decomposition.blocks[0].entries.clear();
  EXPECT_THAT(Solve(client(), decomposition).value().bound, Optional(-20));
}

TEST_F(Coordinator, TheStatusIsTheModelsAndNotTheDuals) {
  Decomposition decomposition{.rows = {{"demand", 11}},
                              .blocks = {Supplier(2)}};
  EXPECT_EQ(Solve(client(), decomposition).value().status,
            v1::STATUS_INFEASIBLE);

  decomposition.columns = {{-1}, {0}, {kEndless}, {{0, 0, 1}}};
  EXPECT_EQ(Solve(client(), decomposition).value().status,
            v1::STATUS_UNBOUNDED);
  decomposition.columns.entries.clear();
  EXPECT_EQ(Solve(client(), decomposition).value().status,
            v1::STATUS_UNBOUNDED);

  decomposition.columns = {};
  decomposition.blocks[0].solve = [](const BlockQuery&) {
    return BlockAnswer{.infeasible = true};
  };
  const Result result = Solve(client(), decomposition).value();
  EXPECT_EQ(result.status, v1::STATUS_INFEASIBLE);
  EXPECT_THAT(result.message, testing::StartsWith("block 0 has no feasible"));
}

TEST_F(Coordinator, RefusesTheSessionOfAnotherDecomposition) {
  const Decomposition own{.rows = {{"demand", 14}},
                          .blocks = {Supplier(2), Supplier(5)}};
  ASSERT_TRUE(Solve(client(), own, {.session_id = "s"}).ok());
  std::vector<Decomposition> others(4, own);
  others[0].blocks[1].costs = {6};
  others[1].blocks[1].entries[0].value = 2;
  others[2].blocks[0].copies = 2;
  others[3].fingerprint = "other capacities";
  for (const Decomposition& other : others) {
    EXPECT_TRUE(absl::IsAlreadyExists(
        Solve(client(), other, {.session_id = "s"}).status()));
    EXPECT_TRUE(absl::IsAlreadyExists(Serve(client(), other, "s")));
  }
}

TEST_F(Coordinator, AResumedSessionTakesNewLimits) {
  const Decomposition decomposition{.rows = {{"demand", 14}},
                                    .blocks = {Supplier(2), Supplier(5)}};
  SolveOptions options{.session_id = "s"};
  options.limits.set_max_rounds(1);
  EXPECT_EQ(Solve(client(), decomposition, options).value().status,
            v1::STATUS_ROUND_LIMIT);
  options.limits.set_max_rounds(100);
  const Result result = Solve(client(), decomposition, options).value();
  EXPECT_EQ(result.status, v1::STATUS_CONVERGED);
  EXPECT_THAT(result.bound, Optional(About(40)));
}

TEST_F(Coordinator, ASolversErrorLeavesTheSessionToAnotherWorker) {
  const Decomposition working{.rows = {{"demand", 14}},
                              .blocks = {Supplier(2), Supplier(5)}};
  Decomposition broken = working;
  broken.blocks[1].solve =
      [](const BlockQuery&) -> absl::StatusOr<BlockAnswer> {
    return absl::FailedPreconditionError("no licence");
  };
  EXPECT_THAT(Solve(client(), broken, {.session_id = "s"}).status().ToString(),
              testing::HasSubstr("block 1: no licence"));

  const std::jthread other([&] {
    EXPECT_TRUE(Serve(client(), working, "s", {.components = {1}}).ok());
  });
  const Result result =
      Solve(client(), broken,
            {.session_id = "s", .worker = {.components = {0}}})
          .value();
  EXPECT_THAT(result.bound, Optional(About(40)));
}

}  // namespace
}  // namespace proxbundle::lagrangian
