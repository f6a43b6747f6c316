#include "client/decomposition/subsolvers/block_solver.h"

#include <memory>
#include <vector>

#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace proxbundle::lagrangian {
namespace {

// Gives one claim when it is careful, and another when it is not.
class ScriptedSubsolver final : public Subsolver {
 public:
  ScriptedSubsolver(MipResult hasty, MipResult careful)
      : hasty_(std::move(hasty)), careful_(std::move(careful)) {}

  MipResult Minimize(std::span<const double> /*costs*/,
                     const MipLimits& limits) const override {
    return limits.rigor == Rigor::kCareful ? careful_ : hasty_;
  }

 private:
  const MipResult hasty_;
  const MipResult careful_;
};

MipResult OptimumAt(double x) {
  return {MipResult::Status::kOptimal, {{x}}, x};
}

// Minimises x, which is known to be feasible at 3.
absl::StatusOr<BlockAnswer> SolveKnowingThree(const MipResult& hasty,
                                              const MipResult& careful) {
  ColumnPool pool(1);
  pool.Add(0, {3});
  const std::vector<double> costs = {1};
  return MakeBlockSolver(
      [&] { return std::make_unique<ScriptedSubsolver>(hasty, careful); },
      /*maximize=*/false, {}, pool, 0)({.costs = costs});
}

TEST(BlockSolver, SolvesAgainWhenAKnownSolutionRefutesAClaim) {
  const MipResult infeasible{MipResult::Status::kInfeasible, {}, kNoBound};
  for (const MipResult& wrong : {OptimumAt(3.001), infeasible}) {
    EXPECT_EQ(SolveKnowingThree(wrong, OptimumAt(2)).value().solutions[0][0],
              2);
  }
  EXPECT_EQ(
      SolveKnowingThree(OptimumAt(3), OptimumAt(2)).value().solutions[0][0], 3);
}

TEST(BlockSolver, AFarSolutionsRoundingRefutesNothing) {
  const std::vector<double> costs = {3, -3};
  const std::vector<double> origin = {0, 0};
  EXPECT_FALSE(Refutes(
      origin, {MipResult::Status::kOptimal, {{1e11, 1e11}}, 1e-5}, costs));
  EXPECT_TRUE(
      Refutes(origin, {MipResult::Status::kOptimal, {{1, 1}}, 1e-5}, costs));
}

TEST(BlockSolver, GivesNoBoundThatAKnownSolutionBeats) {
  EXPECT_THAT(SolveKnowingThree(OptimumAt(5), OptimumAt(4)).status().ToString(),
              testing::HasSubstr("value 3 beats even the careful bound 4"));
}

}  // namespace
}  // namespace proxbundle::lagrangian
