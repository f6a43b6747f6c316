#include <cmath>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/core/test_problems.h"

namespace proxbundle::core {
namespace {

// The Lagrangian dual of: maximise 3a + 2b + c over [0, 1]^3, with `rows`
// times (a, b, c) <= `limits` relaxed.
TestProblem RelaxedBox(const std::vector<Point>& rows, const Point& limits) {
  const int count = std::ssize(rows);
  return {.problem = {.dimension = count,
                      .components = {{}},
                      .lower = Point(count),
                      .linear = limits},
          .oracle = [rows](int, const Point& prices) {
            Cut cut = DenseCut(0.0, Point(prices.size()));
            cut.primal = Vector{.sparse = true};
            for (int j = 2; j >= 0; --j) {
              double profit = 3.0 - j;
              for (size_t i = 0; i < prices.size(); ++i)
                profit -= prices[i] * rows[i][j];
              if (profit <= 0.0) continue;
              cut.value += profit;
              cut.primal->indices.push_back(j);
              cut.primal->values.push_back(1.0);
              for (size_t i = 0; i < prices.size(); ++i)
                cut.subgradient.values[i] -= rows[i][j];
            }
            return cut;
          }};
}

Point Recovered(const Result& result) {
  const Vector& combined = *result.primal_solutions.at(0).combined;
  Point dense(3);
  for (size_t i = 0; i < combined.values.size(); ++i) {
    dense[combined.indices[i]] = combined.values[i];
  }
  return dense;
}

TEST(PrimalRecovery, GivesTheLinearProgramsSolutionWithAnyBundleSize) {
  TestProblem test = RelaxedBox({{1, 1, 1}, {1, 0, 0}}, {1.5, 0.75});
  test.minimum = 3 * 0.75 + 2 * 0.75;
  for (const int max_cuts : {3, 100}) {
    const Result result = Solve(test, {.max_cuts = max_cuts});
    ExpectSolved(test, result);
    EXPECT_LE(Distance(Recovered(result), {0.75, 0.75, 0.0}), 1e-5);
  }
}

TEST(AddVariables, ExtendsCutsThroughTheirPrimalSolutionsOrDropsThem) {
  for (const bool with_matrix : {true, false}) {
    TestProblem first = RelaxedBox({{1, 1, 1}}, {1.5});
    first.minimum = 4.0;
    Solver solver = MakeSolver(first.problem);
    ExpectSolved(first, RunToEnd(first, solver));
    const size_t cuts = solver.Save().cuts.size();

    NewVariables row = {
        .count = 1, .lower = {0.0}, .linear = {0.75}, .dependences = {{}}};
    if (with_matrix) row.dependences[0].from_primal = FromRows({{-1, 0, 0}});
    ASSERT_TRUE(solver.AddVariables(row).ok());
    EXPECT_EQ(solver.Save().cuts.size(), with_matrix ? cuts : 0);

    TestProblem second = RelaxedBox({{1, 1, 1}, {1, 0, 0}}, {1.5, 0.75});
    second.minimum = 3.75;
    Solver restored =
        Solver::Restore(solver.problem(), {}, {}, solver.Save()).value();
    for (Solver* each : {&solver, &restored}) {
      const Result result = RunToEnd(second, *each);
      ExpectSolved(second, result);
      EXPECT_LE(Distance(Recovered(result), {0.75, 0.75, 0.0}), 1e-5);
    }
  }
}

}  // namespace
}  // namespace proxbundle::core
