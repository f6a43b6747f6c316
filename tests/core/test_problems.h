#ifndef PROXBUNDLE_TESTS_CORE_TEST_PROBLEMS_H_
#define PROXBUNDLE_TESTS_CORE_TEST_PROBLEMS_H_

#include <functional>
#include <optional>
#include <vector>

#include "proxbundle/core/solver.h"

namespace proxbundle::core {

using Point = std::vector<double>;

// A problem whose solution is known from its construction.
struct TestProblem {
  Problem problem;
  // The cut of one component at the whole point.
  std::function<Cut(int component, const Point& x)> oracle;
  Point solution;
  double minimum = 0.0;
  // If set, gives component 0's feasibility cut at a point outside its domain.
  std::function<std::optional<Cut>(const Point& x)> separate;

  std::vector<Answer> Answers(const Point& x) const;
  // The whole objective and its subgradient. No component may declare
  // coordinates.
  double Value(const Point& x) const;
  Point Gradient(const Point& x) const;
};

Cut DenseCut(double value, Point subgradient);
SparseMatrix FromRows(const std::vector<Point>& rows);
double Distance(const Point& left, const Point& right);

// offset + the sum of weights[j] * |x[j] - target[j]|, as one component.
TestProblem WeightedL1(Point weights, Point target, double offset = 0.0);

// 1 + the sum over `components` of |A_k (x - solution)|_1, for random A_k.
TestProblem RandomL1(int dimension, int components, int seed);

// Nesterov's hardest 1-smooth quadratic, with minimum -n / (8 (n + 1)).
TestProblem WorstQuadratic(int dimension);

// The sum of log cosh(a_i'(x - solution)), over `components` that declare L.
TestProblem LogCosh(int dimension, int components, int seed);

// Adds (x - solution)'Q(x - solution) / 2 with a singular tridiagonal Q.
TestProblem WithQuadratic(TestProblem test);

// Called after each round with its point, its report and the solver.
using RoundObserver =
    std::function<void(const Point&, const RoundReport&, const Solver&)>;

Solver MakeSolver(const Problem& problem, const Options& options = {},
                  const Limits& limits = {.max_rounds = 3000});

Result RunToEnd(const TestProblem& test, Solver& solver,
                const RoundObserver& observer = {});

Result Solve(const TestProblem& test, const Options& options = {},
             const Limits& limits = {.max_rounds = 3000},
             const RoundObserver& observer = {});

// Expects kConverged, within the default tolerance of the known minimum.
void ExpectSolved(const TestProblem& test, const Result& result);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_TESTS_CORE_TEST_PROBLEMS_H_
