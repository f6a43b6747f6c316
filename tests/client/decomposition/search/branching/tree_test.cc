#include "client/decomposition/search/branching/tree.h"

#include <cmath>

#include "client/decomposition/search/branching/dive.h"
#include "client/decomposition/subsolvers/mip_solver.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/enumeration.h"
#include "tests/client/decomposition/random_models.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

// All that a search of one model needs.
struct TreeParts {
  explicit TreeParts(BlockModel model, bool is_opaque = false)
      : source(std::move(model)), problem(source.model, split, is_opaque) {
    solver.set_pricer(MakeLocalPricer(MakeTaskSolver(split, {}), 1));
  }

  DualPoint Origin() const {
    return {std::vector<double>(problem.rows().size())};
  }
  // By Cbc or the dense search, on the whole model.
  double Optimum() const {
    const Model& model = source.model;
    return MipSolver(model).Minimize(CostsToMinimize(model), {}).bound +
           problem.sign * model.constant;
  }

  const BlockModel source;
  const Split split = SplitModel(source);
  const BlockProblem problem;
  NodeSolver solver{problem};
  Incumbent incumbent{source.model};
  Standing standing{incumbent, 0, nullptr};
};

// With `forgets`, each node is solved by a tree that has only the stored state.
// Returns the nodes.
int64_t ExpectProvesTheOptimum(TreeParts& parts, bool forgets) {
  const double optimum = parts.Optimum();
  if (optimum == -kNoBound) return 0;
  const double tolerance =
      std::isinf(optimum) ? 0 : 1e-6 * (1 + std::abs(optimum));
  std::optional<Tree> tree;
  tree.emplace(parts.solver, parts.standing, parts.Origin(),
               TreeState{.open = {{}}});
  while (!tree->IsFinished() && tree->nodes() < 10'000) {
    EXPECT_EQ(tree->Step({}), absl::OkStatus());
    EXPECT_LE(tree->Bound(), optimum + tolerance);
    if (!forgets) continue;
    TreeState state = tree->State();
    tree.emplace(parts.solver, parts.standing, parts.Origin(),
                 std::move(state));
  }
  EXPECT_THAT(tree->Bound(), testing::DoubleNear(optimum, tolerance));
  EXPECT_THAT(parts.standing.best(), testing::DoubleNear(optimum, tolerance));
  return tree->nodes();
}

TEST(Tree, ProvesTheOptimumOfRandomModels) {
  const auto [first, end] = Seeds(300);
  int branched = 0;
  for (int seed = first; seed < end; ++seed) {
    SCOPED_TRACE(seed);
    TreeParts parts(RandomModel(seed));
    branched += ExpectProvesTheOptimum(parts, seed % 3 == 0) > 1;
  }
  EXPECT_GT(branched, (end - first) / 4);
}

// Opaque blocks leave no way to solve a node as one model.
TEST(Tree, ProvesTheOptimumOfIdenticalBlocksByBranchingAlone) {
  const auto [first, end] = Seeds(150);
  int branched = 0;
  for (int seed = first; seed < end; ++seed) {
    SCOPED_TRACE(seed);
    TreeParts parts(RandomPacking(seed), /*is_opaque=*/true);
    branched += ExpectProvesTheOptimum(parts, seed % 3 == 0) > 1;
  }
  EXPECT_GT(branched, (end - first) / 10);
}

TEST(Tree, ANodeStaysOpenAtTheDeadlineAndAfterAnError) {
  TreeParts parts(RandomPacking(1));
  Tree tree(parts.solver, parts.standing, parts.Origin(), {.open = {{}}});
  EXPECT_EQ(tree.Step(Deadline(0)), absl::OkStatus());
  parts.solver.set_pricer(
      [](auto, const Deadline&) { return absl::UnavailableError("away"); });
  EXPECT_EQ(tree.Step({}), absl::UnavailableError("away"));
  EXPECT_EQ(tree.open_nodes(), 1);
  EXPECT_EQ(tree.nodes(), 0);
}

TEST(Tree, WithholdsABoundThatTheIncumbentBeats) {
  TreeParts parts(LpWithBlocks("min x\nst\n r: x >= 2\ngeneral\n x\nend",
                               "NBLOCKS 1 BLOCK 1 r"));
  const Tree tree(parts.solver, parts.standing, parts.Origin(),
                  {.open = {{.bound = 5}}});
  EXPECT_EQ(tree.Bound(), 5);
  parts.standing.Offer({3});
  EXPECT_EQ(tree.Bound(), -kNoBound);
}

TEST(NodeSolver, ReachesTheEnumeratedBoundAtTheRoot) {
  const auto [first, end] = Seeds(100);
  for (int seed = first; seed < end; ++seed) {
    SCOPED_TRACE(seed);
    TreeParts parts(RandomModel(seed));
    const EnumeratedBound exact = BoundByEnumeration(parts.source);
    if (exact.status != MipResult::Status::kOptimal) continue;
    const NodeResult root =
        parts.solver.Solve(DomainOf(parts.problem, {}), parts.Origin(), {})
            .value();
    EXPECT_NEAR(parts.problem.sign * root.best.value, exact.value,
                1e-7 * (1 + std::abs(exact.value)));
  }
}

// No single row shows it, so propagation would not.
TEST(NodeSolver, ProvesInfeasibilityInAFewRounds) {
  TreeParts parts(LpWithBlocks(
      "min a + b + c + d\nst\n l1: a + c >= 1\n l2: b + d >= 1\n l3: e + f >= "
      "1\n"
      " r1: a + b + e <= 1\n r2: c + d + f <= 1\nbinary\n a b c d e f\nend",
      "NBLOCKS 2 BLOCK 1 r1 BLOCK 2 r2"));
  EXPECT_EQ(parts.solver.Solve(DomainOf(parts.problem, {}), parts.Origin(), {})
                .value()
                .best.value,
            kNoBound);
  EXPECT_LE(parts.solver.rounds(), 15);
}

TEST(Dive, FindsAPackingWheneverThereIsOne) {
  int feasible = 0;
  double excess = 0;
  for (int seed = 0; seed < 100; ++seed) {
    TreeParts parts(RandomPacking(seed));
    const double optimum = parts.Optimum();
    ASSERT_EQ(Dive(parts.solver, parts.standing, {}, parts.Origin(),
                   {.discrepancies = 2, .backtracks = [] { return true; }}),
              absl::OkStatus());
    if (optimum == kNoBound) continue;
    ++feasible;
    excess += parts.standing.best() / optimum - 1;
  }
  EXPECT_LE(excess / feasible, 0.02);
  EXPECT_GT(feasible, 50);
}

}  // namespace
}  // namespace proxbundle::lagrangian
