// The search is reached through the public library.

#include <thread>

#include "client/decomposition/model/split.h"
#include "client/decomposition/subsolvers/mip_solver.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "proxbundle/lagrangian/coordinator.h"
#include "tests/client/decomposition/random_models.h"
#include "tests/client/decomposition/service_fixture.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

// A packing as a user of the library would give it, maximising the negated
// costs.
struct UserPacking {
  explicit UserPacking(int seed) : source(RandomPacking(seed)) {
    problem.maximize = true;
    for (int k = 0; k < split.parts.size(); ++k) {
      Block& block = problem.blocks[k];
      for (double& cost : block.costs) cost = -cost;
      block.integer.assign(block.costs.size(), true);
      block.solve = [&own = split.parts[k].model](const BlockQuery& query) {
        std::vector<double> costs(query.costs.begin(), query.costs.end());
        for (double& cost : costs) cost = -cost;
        const MipResult result = MipSolver(own).Minimize(
            costs, {.lower = query.lower, .upper = query.upper});
        return BlockAnswer{.solutions = result.solutions,
                           .infeasible = result.solutions.empty()};
      };
    }
  }

  double Optimum() const {
    return -MipSolver(source.model)
                .Minimize(CostsToMinimize(source.model), {})
                .bound;
  }

  const BlockModel source;
  const Split split = SplitModel(source);
  Decomposition problem = split.decomposition;
};

using LibrarySearchTest = ServiceFixture;

TEST_F(LibrarySearchTest, ProvesTheOptimumAndGivesEachCopyItsSolution) {
  int64_t nodes = 0;
  for (int seed = 0; seed < 30; ++seed) {
    SCOPED_TRACE(seed);
    const UserPacking user(seed);
    const Result result =
        Solve(client(), user.problem, {.branch = true, .gap = 0}).value();
    if (user.Optimum() == -kNoBound) {
      EXPECT_EQ(result.status, v1::STATUS_INFEASIBLE);
      continue;
    }
    ASSERT_TRUE(result.optimal) << result.message;
    EXPECT_NEAR(result.bound.value(), user.Optimum(), 1e-4);
    Assembly assembly(user.split);
    for (int k = 0; k < user.split.parts.size(); ++k) {
      for (int copy = 0; copy < user.problem.blocks[k].copies; ++copy) {
        assembly.SetBlock(k, copy, result.incumbent_blocks.at(k).at(copy));
      }
    }
    const std::vector<double> solution =
        std::move(assembly).Finish(result.incumbent_columns);
    EXPECT_EQ(Violation(user.source.model, solution), 0);
    EXPECT_NEAR(-Objective(user.source.model, solution), user.Optimum(), 1e-9);
    nodes += result.nodes;
  }
  EXPECT_GT(nodes, 60);
}

TEST_F(LibrarySearchTest, AProcessNeedsOnlyItsOwnBlocksSolvers) {
  int seed = 0;
  while (UserPacking(seed).split.parts.size() != 2 ||
         std::isinf(UserPacking(seed).Optimum()))
    ++seed;
  UserPacking here(seed);
  UserPacking there(seed);
  here.problem.blocks[1].solve = there.problem.blocks[0].solve = nullptr;
  const std::jthread worker([&] {
    while (!client()
                .GetSession("s")
                .value_or(v1::Session())
                .coordinator()
                .posts_tasks()) {
      std::this_thread::yield();
    }
    EXPECT_EQ(Serve(client(), there.problem, "s", {.components = {1}}),
              absl::OkStatus());
  });
  const Result result =
      Solve(client(), here.problem,
            {.session_id = "s", .worker = {.components = {0}}, .branch = true})
          .value();
  EXPECT_TRUE(result.optimal);
  EXPECT_NEAR(result.incumbent.value(), here.Optimum(), 1e-9);
}

// The root may converge by itself just before its coordinator ends it.
TEST_F(LibrarySearchTest, EndingTheRoundsLateDoesNotCancelTheSearch) {
  ASSERT_TRUE(
      Solve(client(), UserPacking(1).problem, {.session_id = "s"}).ok());
  const auto branch = [](v1::CoordinatorRecord& record) {
    record.set_status("branching");
    record.set_posts_tasks(true);
    return true;
  };
  ASSERT_TRUE(client().UpdateCoordinatorRecord("s", branch).ok());
  const v1::CoordinatorRecord kept = client().CancelRounds("s")->coordinator();
  EXPECT_TRUE(kept.posts_tasks());
  EXPECT_EQ(kept.status(), "branching");
  const v1::CoordinatorRecord ended =
      client().CancelSession("s")->coordinator();
  EXPECT_FALSE(ended.posts_tasks());
  EXPECT_EQ(ended.status(), "cancelled");
}

TEST_F(LibrarySearchTest, RefusesBlocksThatAreNotReadyForIt) {
  UserPacking user(1);
  Block& block = user.problem.blocks[0];
  block.solve = [solve = block.solve](const BlockQuery& query) {
    return solve({.costs = query.costs});
  };
  EXPECT_THAT(Refusal(Solve(client(), user.problem, {.branch = true})),
              testing::HasSubstr("which the query wants whole and between"));
  block.integer.clear();
  EXPECT_THAT(Refusal(Solve(client(), user.problem, {.branch = true})),
              testing::HasSubstr("blocks[0].integer is empty"));
}

}  // namespace

}  // namespace proxbundle::lagrangian
