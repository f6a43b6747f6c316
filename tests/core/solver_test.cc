#include "proxbundle/core/solver.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/core/test_problems.h"

namespace proxbundle::core {
namespace {

void Apply(const StateChange& change, State& state) {
  std::erase_if(state.cuts, [&](const SharedCut& cut) {
    return std::ranges::count(change.removed_cuts, cut->id) > 0;
  });
  state.cuts.insert(state.cuts.end(), change.added_cuts.begin(),
                    change.added_cuts.end());
  for (const auto& [name, values] : change.facts) state.facts[name] = values;
  state.message = change.message;
}

class SavedStates : public testing::TestWithParam<std::pair<Method, bool>> {
 protected:
  const Options options_ = {.method = GetParam().first, .max_cuts = 8};
  const TestProblem test_ = (GetParam().second ? LogCosh : RandomL1)(5, 2, 1);
};

TEST_P(SavedStates, ChangesAddUpToAStateThatGoesOnAlike) {
  Solver solver = MakeSolver(test_.problem, options_);
  State stored;
  while (solver.status() == Status::kRunning) {
    Apply(solver.TakeChange(), stored);
    ASSERT_EQ(stored.cuts, solver.Save().cuts);
    Solver restored =
        Solver::Restore(test_.problem, options_, {}, stored).value();
    ASSERT_EQ(restored.Save().facts, solver.Save().facts);
    ASSERT_TRUE(restored.TakeChange().facts.empty());

    const std::vector<Answer> answers = test_.Answers(solver.Ask().point);
    const RoundReport report = solver.Tell(answers).value();
    const RoundReport same = restored.Tell(answers).value();
    ASSERT_EQ(same.step, report.step);
    // Only rounding differs, since the master starts cold.
    if (report.round < 10)
      ASSERT_LE(Distance(restored.Ask().point, solver.Ask().point), 1e-8);
  }
  ExpectSolved(test_, solver.GetResult());
}

TEST_P(SavedStates, DamageIsRefused) {
  Solver solver = MakeSolver(test_.problem, options_, {.max_rounds = 6});
  RunToEnd(test_, solver);
  const State whole = solver.Save();
  const auto code = [&](const State& state) {
    return Solver::Restore(test_.problem, options_, {}, state).status().code();
  };
  for (const auto& [name, values] : whole.facts) {
    State state = whole;
    state.facts.erase(name);
    EXPECT_EQ(code(state), absl::StatusCode::kDataLoss) << name;
    state.facts[name] = std::vector<double>(values.size() + 2, 1.0);
    EXPECT_EQ(code(state), absl::StatusCode::kDataLoss) << name;
  }
  State state = whole;
  BundleCut cut = *state.cuts[0];
  cut.slope = {{1.0}, {5}, true};
  state.cuts[0] = std::make_shared<BundleCut>(cut);
  EXPECT_EQ(code(state), absl::StatusCode::kDataLoss);
}

INSTANTIATE_TEST_SUITE_P(
    All, SavedStates,
    testing::Values(std::pair(Method::kAuto, false),
                    std::pair(Method::kAuto, true),
                    std::pair(Method::kClassic, false),
                    std::pair(Method::kAcceleratedSmooth, true),
                    std::pair(Method::kAcceleratedPolyhedral, false)));

TEST(SolverLimits, ARaisedLimitGoesOnAsIfThereHadBeenNone) {
  const TestProblem test = RandomL1(6, 2, 2);
  Solver solver = MakeSolver(test.problem, {}, {.max_rounds = 5});
  Result result = RunToEnd(test, solver);
  EXPECT_EQ(result.status, Status::kRoundLimit);
  EXPECT_EQ(result.rounds, 5);
  EXPECT_EQ(solver.Tell(test.Answers(solver.Ask().point)).status().code(),
            absl::StatusCode::kFailedPrecondition);
  ASSERT_TRUE(solver.SetLimits({}).ok());
  EXPECT_EQ(RunToEnd(test, solver).point, Solve(test).point);
}

TEST(SolverLimits, ATighterToleranceResumesAConvergedRun) {
  const TestProblem test = WorstQuadratic(30);
  Solver solver = MakeSolver(test.problem, {}, {.tolerance = 1e-1});
  ASSERT_EQ(RunToEnd(test, solver).status, Status::kConverged);
  ASSERT_TRUE(solver.SetLimits({.tolerance = 1e-1}).ok());
  EXPECT_EQ(solver.status(), Status::kConverged);
  ASSERT_TRUE(solver.SetLimits({}).ok());
  ExpectSolved(test, RunToEnd(test, solver));
}

TEST(SolverLimits, TimeCutoffAndCancelEachStopWithAMessage) {
  const TestProblem test = RandomL1(6, 2, 2);
  Solver solver = MakeSolver(test.problem, {}, {.time_limit_seconds = 10.0});
  solver.CheckTime(9.0);
  ASSERT_TRUE(solver.Tell(test.Answers(solver.Ask().point), 9.5).ok());
  solver.CheckTime(10.0);
  EXPECT_EQ(solver.status(), Status::kTimeLimit);
  EXPECT_THAT(solver.message(), testing::HasSubstr("10 seconds"));

  ASSERT_TRUE(solver.SetLimits({.cutoff = 3.0}, 10.0).ok());
  const Result result = RunToEnd(test, solver);
  EXPECT_EQ(result.status, Status::kCutoff);
  EXPECT_LE(*result.value, 3.0);

  ASSERT_TRUE(solver.SetLimits({}).ok());
  solver.Cancel();
  EXPECT_EQ(solver.status(), Status::kCancelled);
}

TEST(SolverLimits, AnInterruptedRoundStaysAtTheCenterAndTheRunGoesOn) {
  const TestProblem test = RandomL1(6, 2, 2);
  Solver solver = MakeSolver(test.problem);
  // The first master problem takes no pivot.
  ASSERT_TRUE(solver.Tell(test.Answers(solver.Ask().point)).ok());
  solver.SetInterrupt([] { return true; });
  ASSERT_TRUE(solver.Tell(test.Answers(solver.Ask().point)).ok());
  EXPECT_THAT(solver.Ask().point, testing::ElementsAreArray(solver.center()));
  solver.SetInterrupt({});
  ExpectSolved(test, RunToEnd(test, solver));
}

// All cuts meet at the solution. The interrupt is polled after equal amounts of
// work, so it measures a round's.
TEST(SolverWork, HasNoCliffAtAnExactFit) {
  for (int seed = 1; seed <= 3; ++seed) {
    const TestProblem test = RandomL1(200, 100, seed);
    Solver solver = MakeSolver(test.problem);
    std::vector<int> polls = {0};
    solver.SetInterrupt([&] { return ++polls.back() < 0; });
    ExpectSolved(test, RunToEnd(test, solver,
                                [&](const auto&...) { polls.push_back(0); }));
    std::ranges::sort(polls, std::greater());
    EXPECT_LE(polls[0], 2 * polls[1]) << seed;
  }
}

TEST(SolverStart, IsProjectedOntoTheConstraints) {
  const Problem problem = {
      .dimension = 3,
      .components = {{}},
      .start = {5.0, 1.0, 0.0},
      .upper = {1.0, INFINITY, INFINITY},
      .constraints = {FromRows({{0, 1, 1}}), {3.0}, {3.0}}};
  EXPECT_LE(Distance(MakeSolver(problem).Ask().point, {1.0, 2.0, 1.0}), 1e-14);
}

class InterruptedStart : public testing::Test {
 protected:
  static Solver Create(std::vector<double> upper) {
    return *Solver::Create({.dimension = 2,
                            .components = {{}},
                            .upper = std::move(upper),
                            .constraints = {FromRows({{1, 1}}), {2.0}, {2.0}}},
                           {}, {}, {}, [] { return true; });
  }
};

TEST_F(InterruptedStart, IsProjectedOnResuming) {
  Solver solver = Create({});
  EXPECT_THAT(solver.Ask().point, testing::ElementsAre(0.0, 0.0));
  solver.Cancel();
  ASSERT_TRUE(solver.SetLimits({}).ok());
  EXPECT_LE(Distance(solver.Ask().point, {1.0, 1.0}), 1e-14);
}

TEST_F(InterruptedStart, IsFoundInfeasibleOnResuming) {
  Solver solver = Create({0.5, 0.5});
  solver.Cancel();
  EXPECT_EQ(solver.status(), Status::kCancelled);
  ASSERT_TRUE(solver.SetLimits({}).ok());
  EXPECT_EQ(solver.status(), Status::kInfeasible);
}

TEST_F(InterruptedStart, IsProjectedWithNewVariables) {
  Solver solver = Create({});
  ASSERT_TRUE(solver.AddVariables({.count = 1}).ok());
  EXPECT_LE(Distance(solver.Ask().point, {1.0, 1.0, 0.0}), 1e-14);
}

TEST(SolverStart, EmptyConstraintsAreInfeasible) {
  Problem problem = {
      .dimension = 2, .components = {{}}, .lower = {0, 2}, .upper = {1, 1}};
  EXPECT_EQ(MakeSolver(problem).status(), Status::kInfeasible);
  EXPECT_THAT(MakeSolver(problem).message(),
              testing::HasSubstr("lower[1] = 2"));
  problem.lower = {0, 0};
  problem.constraints = {.matrix = FromRows({{1, 1}}), .lower = {2.001}};
  EXPECT_EQ(MakeSolver(problem).status(), Status::kInfeasible);
  problem.constraints.lower = {2.0};
  EXPECT_EQ(MakeSolver(problem).status(), Status::kRunning);
}

TEST(SolverStart, WarmCutsSaveRounds) {
  TestProblem test = RandomL1(10, 2, 3);
  Solver cold = MakeSolver(test.problem);
  const Result first = RunToEnd(test, cold);
  test.problem.start = first.point;
  Solver warm = Solver::Create(test.problem, {}, {}, cold.Save().cuts).value();
  const Result second = RunToEnd(test, warm);
  ExpectSolved(test, second);
  EXPECT_LT(3 * second.rounds, first.rounds);
}

TEST(SolverTell, ARefusalChangesNothing) {
  const TestProblem test = RandomL1(4, 2, 4);
  Solver solver = MakeSolver(test.problem);
  const Facts before = solver.Save().facts;
  const std::vector<Answer> good = test.Answers(solver.Ask().point);
  std::vector<Answer> nan = good;
  nan[1].cuts[0].value = NAN;
  for (const auto& bad : {nan, {good[0]}, {good[0], good[0]}}) {
    EXPECT_EQ(solver.Tell(bad).status().code(),
              absl::StatusCode::kInvalidArgument);
  }
  EXPECT_FALSE(solver.TellLate(solver.Ask(), good).ok());
  EXPECT_EQ(solver.Save().facts, before);
  ExpectSolved(test, RunToEnd(test, solver));
}

}  // namespace
}  // namespace proxbundle::core
