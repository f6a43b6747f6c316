// The forms that answers can take.

#include <algorithm>
#include <cmath>
#include <deque>
#include <random>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/core/test_problems.h"

namespace proxbundle::core {
namespace {

// Runs with answers that `change` has altered.
Result SolveWithAnswers(
    const TestProblem& test,
    const std::function<void(const Query&, std::vector<Answer>&)>& change,
    const Options& options = {}) {
  Solver solver = MakeSolver(test.problem, options);
  while (solver.status() == Status::kRunning) {
    std::vector<Answer> answers = test.Answers(solver.Ask().point);
    change(solver.Ask(), answers);
    solver.Tell(std::move(answers)).value();
  }
  return solver.GetResult();
}

TEST(Answers, TheirOrderAndTheirFormDoNotChangeTheIterates) {
  const TestProblem test = RandomL1(6, 4, 1);
  const Result plain = Solve(test);
  const Result reversed = SolveWithAnswers(
      test, [](const Query&, auto& answers) { std::ranges::reverse(answers); });
  EXPECT_EQ(reversed.point, plain.point);
  EXPECT_EQ(reversed.rounds, plain.rounds);
  ExpectSolved(test, SolveWithAnswers(test, [](const Query&, auto& answers) {
                 for (Answer& answer : answers) {
                   Vector& slope = answer.cuts[0].subgradient;
                   std::ranges::reverse(slope.values);
                   slope = {slope.values, {5, 4, 3, 2, 1, 0}, true};
                 }
               }));
}

TEST(Answers, CoverOnlyTheDeclaredCoordinates) {
  // |x2 - x0 - 1| + |x1 - 3| + |x0 + x1|, with a sparse cut for the last.
  const TestProblem test = {
      .problem = {.dimension = 3, .components = {{{2, 0}}, {{1}}, {{1, 2, 0}}}},
      .oracle = [](int k, const Point& x) {
        const double inner[] = {x[2] - x[0] - 1.0, x[1] - 3.0, x[0] + x[1]};
        const double s = std::copysign(1.0, inner[k]);
        const Vector slopes[] = {{{s, -s}}, {{s}}, {{s, s}, {2, 0}, true}};
        return Cut{std::abs(inner[k]), slopes[k]};
      }};
  const Result result = Solve(test);
  ExpectSolved(test, result);
  EXPECT_LE(Distance(result.point, {-3.0, 3.0, -2.0}), 1e-5);
}

TEST(Answers, AreInTheUsersSignWhenMaximising) {
  // 7 + x - x^2 / 2 - |x - 3| peaks at x = 2.
  TestProblem test = WeightedL1({-1.0}, {3.0});
  test.problem.sense = Sense::kMaximize;
  test.problem.constant = 7.0;
  test.problem.linear = {1.0};
  test.problem.quadratic = FromRows({{-1.0}});
  test.problem.lower = {-10.0};
  test.problem.upper = {10.0};
  test.minimum = 6.0;
  const Result result = Solve(test);
  ExpectSolved(test, result);
  EXPECT_GE(*result.certificate->optimum_bound, 6.0 - 1e-12);
  EXPECT_EQ(Solve(test, {}, {.cutoff = 5.0}).status, Status::kCutoff);
}

TEST(InexactAnswers, ConvergeAsTheAccuracyWantedTightens) {
  const TestProblem test = RandomL1(6, 3, 2);
  double loosest = 0.0;
  const Result result =
      SolveWithAnswers(test, [&](const Query& query, auto& answers) {
        loosest = std::max(loosest, query.accuracy);
        for (Answer& answer : answers) {
          answer.value_bound = answer.cuts[0].value + query.accuracy / 2.0;
          answer.cuts[0].value -= query.accuracy / 2.0;
        }
      });
  ExpectSolved(test, result);
  EXPECT_GT(loosest, 1e-2);
}

TEST(InexactAnswers, NeverGiveAValueBelowTheTruth) {
  const TestProblem test = RandomL1(6, 3, 3);
  const Result result = SolveWithAnswers(test, [](const Query&, auto& answers) {
    for (Answer& answer : answers)
      answer.value_bound = answer.cuts[0].value + 0.05;
  });
  EXPECT_EQ(result.status, Status::kNumericalError);
  EXPECT_THAT(result.message, testing::HasSubstr("value bounds lie 0.15"));
  EXPECT_NEAR(*result.value, test.minimum + 0.15, 1e-6);
}

TEST(InexactAnswers, MayLackACutOrAValue) {
  const TestProblem test = RandomL1(6, 3, 4);
  for (int seed = 0; seed < 10; ++seed) {
    std::mt19937 random(seed);
    ExpectSolved(test,
                 SolveWithAnswers(test, [&](const Query& query, auto& answers) {
                   Answer& answer = answers[random() % 3];
                   if (query.round <= seed || random() % 4 == 0) {
                     answer.value_bound = answer.cuts[0].value + 1.0;
                     answer.cuts.clear();
                   } else if (random() % 4 == 0) {
                     answer.value_unknown = true;
                   }
                 }));
  }
}

// Answers with a feasibility cut wherever normal'x > limit.
auto Forbid(const Point& normal, double limit, int component = 0) {
  return [=](const Query& query, std::vector<Answer>& answers) {
    const double excess =
        normal[0] * query.point[0] + normal[1] * query.point[1] - limit;
    if (excess <= 1e-12) return;
    answers[component] = {.component = component,
                          .feasibility_cuts = {DenseCut(excess, normal)}};
  };
}

TEST(FeasibilityCuts, LeadIntoTheDomainAndKeepTheMethodThere) {
  for (const Method method :
       {Method::kAuto, Method::kClassic, Method::kAcceleratedPolyhedral}) {
    // |x - 3| + 2 |y - 3| with x + y <= -1 is least at (-4, 3).
    TestProblem test = WeightedL1({1.0, 2.0}, {3.0, 3.0});
    test.minimum = 7.0;
    ExpectSolved(test, SolveWithAnswers(test, Forbid({1.0, 1.0}, -1.0),
                                        {.method = method}));
  }
}

TEST(FeasibilityCuts, MayPinAnEqualityButNotContradictEachOther) {
  TestProblem test = WeightedL1({1.0, 2.0}, {3.0, 3.0});
  test.minimum = 6.0 - 0.1 / 0.3;
  const auto between = [&](double low, double high) {
    return SolveWithAnswers(test, [&](const Query& query, auto& answers) {
      Forbid({0.3, 0.3}, high)(query, answers);
      Forbid({-0.3, -0.3}, -low)(query, answers);
    });
  };
  ExpectSolved(test, between(0.1, 0.1));
  EXPECT_EQ(between(0.2, 0.1).status, Status::kInfeasible);
}

TEST(LateAnswers, MayExcludeThePointThatBecameTheCenter) {
  // |x - 3| + 2 |y - 3|, and a slow component that is 0 where x + y <= 1.
  TestProblem test = WeightedL1({1.0, 2.0}, {3.0, 3.0});
  test.problem.components.emplace_back();
  test.oracle = [oracle = test.oracle](int k, const Point& x) {
    return k == 0 ? oracle(k, x) : DenseCut(0.0, {0.0, 0.0});
  };
  test.minimum = 5.0;
  Solver solver = MakeSolver(test.problem);
  std::vector<std::pair<Query, Answer>> late;
  while (solver.status() == Status::kRunning) {
    const Query query = solver.Ask();
    std::vector<Answer> answers = test.Answers(query.point);
    Forbid({1.0, 1.0}, 1.0, 1)(query, answers);
    if (query.coverage == Coverage::kAllNow) {
      for (const auto& [earlier, answer] : std::exchange(late, {})) {
        ASSERT_TRUE(solver.TellLate(earlier, {answer}).ok());
      }
    } else {
      late.emplace_back(query, answers.back());
      answers.pop_back();
    }
    ASSERT_TRUE(solver.Tell(answers).ok());
  }
  ExpectSolved(test, solver.GetResult());
  EXPECT_LE(solver.center()[0] + solver.center()[1], 1.0 + 1e-9);
}

TEST(LateAnswers, BecomeCutsAndProveValuesOnlyAtTheirOwnPoints) {
  TestProblem test = LogCosh(8, 8, 5);
  test.problem.components.assign(8, {});
  std::mt19937 random(1);
  Solver solver = MakeSolver(test.problem);
  std::deque<std::pair<Query, Answer>> late;
  int partial_rounds = 0;
  while (solver.status() == Status::kRunning) {
    const Query query = solver.Ask();
    std::vector<Answer> answers = test.Answers(query.point);
    if (query.coverage != Coverage::kAllNow) {
      std::swap(answers[random() % 8], answers.back());
      late.emplace_back(query, answers.back());
      answers.pop_back();
      ++partial_rounds;
    }
    EXPECT_EQ(solver.Tell(answers).value().value.has_value(),
              answers.size() == 8);
    if (late.size() > 4) {
      ASSERT_TRUE(solver.TellLate(late[0].first, {late[0].second}).ok());
      late.pop_front();
    }
    const Result result = solver.GetResult();
    ASSERT_NEAR(*result.value, test.Value(result.point), 1e-12);
  }
  ExpectSolved(test, solver.GetResult());
  EXPECT_GT(partial_rounds, 5);
}

}  // namespace
}  // namespace proxbundle::core
