#include "tests/core/test_problems.h"

#include <cmath>
#include <random>
#include <utility>

#include "gtest/gtest.h"

namespace proxbundle::core {
namespace {

std::vector<Point> RandomRows(int rows, int columns, std::mt19937& random) {
  std::normal_distribution<double> normal;
  std::vector<Point> matrix(rows, Point(columns));
  for (Point& row : matrix) {
    for (double& entry : row) entry = normal(random);
  }
  return matrix;
}

Point Times(const SparseMatrix& matrix, const Point& x) {
  Point product(x.size());
  for (int i = 0; i < matrix.rows(); ++i) {
    for (int at = matrix.row_starts[i]; at < matrix.row_starts[i + 1]; ++at) {
      product[i] += matrix.values[at] * x[matrix.columns[at]];
    }
  }
  return product;
}

// Component k is the sum of loss(a_i'(x - solution)) over its rows a_i. The
// loss returns its value and derivative.
TestProblem Regression(int dimension, int components, int seed, bool smooth,
                       std::pair<double, double> (*loss)(double)) {
  std::mt19937 random(seed);
  TestProblem test = {.problem = {.dimension = dimension},
                      .solution = RandomRows(1, dimension, random)[0]};
  std::vector<std::vector<Point>> blocks;
  for (int k = 0; k < components; ++k) {
    blocks.push_back(
        RandomRows(2 * dimension / components + 1, dimension, random));
    double squared_norm = 0.0;
    for (const Point& row : blocks.back()) {
      squared_norm += std::pow(Distance(row, Point(dimension)), 2);
    }
    test.problem.components.emplace_back();
    if (smooth) test.problem.components.back().smoothness = squared_norm;
  }
  test.oracle = [blocks, loss, solution = test.solution](int k,
                                                         const Point& x) {
    Cut cut = DenseCut(0.0, Point(x.size()));
    for (const Point& row : blocks[k]) {
      double residual = 0.0;
      for (size_t j = 0; j < x.size(); ++j) {
        residual += row[j] * (x[j] - solution[j]);
      }
      const auto [value, slope] = loss(residual);
      cut.value += value;
      for (size_t j = 0; j < x.size(); ++j) {
        cut.subgradient.values[j] += slope * row[j];
      }
    }
    return cut;
  };
  return test;
}

}  // namespace

std::vector<Answer> TestProblem::Answers(const Point& x) const {
  std::vector<Answer> answers;
  answers.reserve(problem.components.size());
  for (int k = 0; k < std::ssize(problem.components); ++k) {
    answers.push_back({.component = k, .cuts = {oracle(k, x)}});
  }
  if (const std::optional<Cut> cut = separate ? separate(x) : std::nullopt)
    answers[0] = {.feasibility_cuts = {*cut}};
  return answers;
}

double TestProblem::Value(const Point& x) const {
  double value = problem.constant;
  const Point bend = Times(problem.quadratic, x);
  for (size_t j = 0; j < x.size(); ++j) {
    value +=
        x[j] * (bend[j] / 2 + (problem.linear.empty() ? 0 : problem.linear[j]));
  }
  for (const Answer& answer : Answers(x)) value += answer.cuts[0].value;
  return value;
}

Point TestProblem::Gradient(const Point& x) const {
  Point gradient = Times(problem.quadratic, x);
  for (size_t j = 0; j < problem.linear.size(); ++j) {
    gradient[j] += problem.linear[j];
  }
  for (const Answer& answer : Answers(x)) {
    for (size_t j = 0; j < x.size(); ++j) {
      gradient[j] += answer.cuts[0].subgradient.values[j];
    }
  }
  return gradient;
}

Cut DenseCut(double value, Point subgradient) {
  return {.value = value, .subgradient = {.values = std::move(subgradient)}};
}

SparseMatrix FromRows(const std::vector<Point>& rows) {
  SparseMatrix matrix = {.row_starts = {0}};
  for (const Point& row : rows) {
    for (int j = 0; j < std::ssize(row); ++j) {
      if (row[j] == 0.0) continue;
      matrix.columns.push_back(j);
      matrix.values.push_back(row[j]);
    }
    matrix.row_starts.push_back(std::ssize(matrix.values));
  }
  return matrix;
}

double Distance(const Point& left, const Point& right) {
  double sum = 0.0;
  for (size_t j = 0; j < left.size(); ++j) {
    sum += (left[j] - right[j]) * (left[j] - right[j]);
  }
  return std::sqrt(sum);
}

TestProblem WeightedL1(Point weights, Point target, double offset) {
  TestProblem test = {.problem = {.dimension = static_cast<int>(target.size()),
                                  .components = {{}}},
                      .solution = target,
                      .minimum = offset};
  test.oracle = [weights = std::move(weights), target = std::move(target),
                 offset](int, const Point& x) {
    Cut cut = DenseCut(offset, weights);
    for (size_t j = 0; j < x.size(); ++j) {
      cut.value += weights[j] * std::abs(x[j] - target[j]);
      if (x[j] < target[j]) cut.subgradient.values[j] *= -1.0;
    }
    return cut;
  };
  return test;
}

TestProblem RandomL1(int dimension, int components, int seed) {
  TestProblem test = Regression(
      dimension, components, seed, false,
      [](double r) { return std::pair(std::abs(r), std::copysign(1.0, r)); });
  test.minimum = test.problem.constant = 1.0;
  return test;
}

TestProblem LogCosh(int dimension, int components, int seed) {
  return Regression(dimension, components, seed, true, [](double r) {
    return std::pair(
        std::abs(r) + std::log1p(std::expm1(-2.0 * std::abs(r)) / 2.0),
        std::tanh(r));
  });
}

TestProblem WorstQuadratic(int dimension) {
  TestProblem test = {
      .problem = {.dimension = dimension, .components = {{.smoothness = 1.0}}},
      .minimum = -dimension / (8.0 * (dimension + 1))};
  for (int j = 1; j <= dimension; ++j) {
    test.solution.push_back(1.0 - j / (dimension + 1.0));
  }
  test.oracle = [dimension](int, const Point& x) {
    Cut cut = DenseCut(-x[0] / 4.0, Point(dimension));
    for (int j = 0; j < dimension; ++j) {
      const double bend = (2.0 * x[j] - (j > 0 ? x[j - 1] : 0.0) -
                           (j + 1 < dimension ? x[j + 1] : 0.0)) /
                          4.0;
      cut.value += x[j] * bend / 2.0;
      cut.subgradient.values[j] = bend - (j == 0 ? 0.25 : 0.0);
    }
    return cut;
  };
  return test;
}

TestProblem WithQuadratic(TestProblem test) {
  const int n = test.problem.dimension;
  std::vector<Point> q(n, Point(n));
  for (int j = 0; j + 1 < n; ++j) {
    q[j][j] += 1.0;
    q[j + 1][j + 1] += 1.0;
    q[j][j + 1] = q[j + 1][j] = -1.0;
  }
  test.problem.quadratic = FromRows(q);
  test.problem.linear = Times(test.problem.quadratic, test.solution);
  for (int j = 0; j < n; ++j) {
    test.problem.constant += test.solution[j] * test.problem.linear[j] / 2.0;
    test.problem.linear[j] *= -1.0;
  }
  return test;
}

Solver MakeSolver(const Problem& problem, const Options& options,
                  const Limits& limits) {
  return Solver::Create(problem, options, limits).value();
}

Result RunToEnd(const TestProblem& test, Solver& solver,
                const RoundObserver& observer) {
  while (solver.status() == Status::kRunning) {
    const Point point = solver.Ask().point;
    const RoundReport report = solver.Tell(test.Answers(point)).value();
    if (observer) observer(point, report, solver);
  }
  return solver.GetResult();
}

Result Solve(const TestProblem& test, const Options& options,
             const Limits& limits, const RoundObserver& observer) {
  Solver solver = MakeSolver(test.problem, options, limits);
  return RunToEnd(test, solver, observer);
}

void ExpectSolved(const TestProblem& test, const Result& result) {
  EXPECT_EQ(result.status, Status::kConverged) << result.message;
  EXPECT_NEAR(result.value.value_or(NAN), test.minimum,
              1e-6 * (1.0 + std::abs(test.minimum)));
}

}  // namespace proxbundle::core
