#ifndef PROXBUNDLE_TESTS_CORE_MASTER_RANDOM_MASTER_H_
#define PROXBUNDLE_TESTS_CORE_MASTER_RANDOM_MASTER_H_

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <deque>
#include <random>
#include <string>

#include "core/master/master_problem.h"
#include "gtest/gtest.h"

namespace proxbundle::core {

struct Shape {
  std::string name;
  int dimension = 8;
  int groups = 1;
  int cuts = 20;
  int constraints = 0;
  bool bounds = false;
  // Slopes in {-1, 0, 1} and equal values, so that ties and dependence abound.
  bool degenerate = false;
  bool coupled = false;
};

// A feasible master problem and the storage behind it.
class RandomMaster {
 public:
  RandomMaster(const Shape& shape, int seed) : shape_(shape), random_(seed) {
    const int n = shape.dimension;
    weights_ = Draw(false).array().exp();
    problem.groups = shape.groups;
    problem.hessian = {.step = std::pow(10.0, seed % 5 - 2),
                       .weights = &weights_};
    hessian_ = (problem.hessian.step * weights_).cwiseInverse().asDiagonal();
    if (shape.coupled) {
      const VectorXd v = Draw(false);
      coupling_ = (v * v.transpose()).sparseView();
      hessian_ += coupling_;
      problem.hessian.coupling = &coupling_;
      problem.hessian.solve = [this](VectorXd& x) {
        x = hessian_.llt().solve(x / problem.hessian.step).eval();
      };
    }
    const VectorXd feasible = 0.1 * Draw(false);
    if (shape.bounds) {
      problem.lower = feasible - 0.3 * Draw(true).cwiseAbs();
      problem.upper = feasible + 0.3 * Draw(false).cwiseAbs();
      problem.upper[0] = problem.lower[0] = feasible[0];
      problem.upper[n - 1] = kInfinity;
    }
    for (int i = 0; i < shape.constraints; ++i) {
      const VectorXd slope = Draw(shape.degenerate);
      Add(slope, -slope.dot(feasible) - (i % 3 == 2 ? 0.1 : 0.0), kConstraint);
      problem.rows.back().equality = i % 3 == 0;
    }
    for (int i = 0; i < shape.cuts; ++i) AddCut(i % shape.groups);
  }

  // Gives H new stiff directions of about this length.
  void Stiffen(double length) {
    if (stiff_.size() > 0)
      hessian_ -= stiff_ * stiff_.transpose() / problem.hessian.step;
    stiff_ = Eigen::MatrixXd(shape_.dimension, 3);
    for (int i = 0; i < 3; ++i) stiff_.col(i) = length * Draw(false);
    hessian_ += stiff_ * stiff_.transpose() / problem.hessian.step;
    problem.hessian.stiff = &stiff_;
    ++problem.hessian.edition;
  }

  void AddCut(int group) {
    const VectorXd slope = Draw(shape_.degenerate);
    const double value = shape_.degenerate ? 0.0 : normal_(random_);
    Add(slope, value, group);
    if (!shape_.degenerate) return;
    Add(slope, value, group);
    Add(0.5 * (slope + slopes_.front()), value, group);
  }

  void Add(const VectorXd& slope, double value, int group) {
    problem.rows.push_back({.slope = DenseSlope(slopes_.emplace_back(slope)),
                            .value = value,
                            .group = group,
                            .key = std::ssize(slopes_)});
  }

  // The Karush-Kuhn-Tucker conditions, which prove a convex problem solved.
  void ExpectOptimal(const MasterSolution& solution, double tolerance) const {
    ASSERT_EQ(solution.status, MasterStatus::kSolved);
    const VectorXd& d = solution.step;
    VectorXd gradient = hessian_ * d;
    VectorXd tops = VectorXd::Constant(problem.groups, -kInfinity);
    VectorXd sums = VectorXd::Zero(problem.groups);
    VectorXd averages = sums;
    const double scale = 1.0 + d.norm();
    for (size_t i = 0; i < problem.rows.size(); ++i) {
      const Row& row = problem.rows[i];
      const auto slope = VectorXd::Map(row.slope.values, row.slope.size);
      const double multiplier = solution.multipliers[i];
      const double value = row.value + slope.dot(d);
      EXPECT_NEAR(solution.values[i], value, tolerance * scale);
      gradient += multiplier * slope;
      EXPECT_TRUE(row.equality || multiplier >= 0.0);
      if (row.group == kConstraint) {
        EXPECT_LE(row.equality ? std::abs(value) : value, tolerance * scale);
        EXPECT_NEAR(multiplier * value, 0.0, 100.0 * tolerance * scale);
        continue;
      }
      tops[row.group] = std::max(tops[row.group], value);
      sums[row.group] += multiplier;
      averages[row.group] += multiplier * value;
    }
    EXPECT_LE((sums.array() - 1.0).abs().maxCoeff(), 1e-14);
    EXPECT_LE((tops - averages).maxCoeff(), tolerance * scale);
    VectorXd descent = d - gradient;
    if (shape_.bounds) {
      descent = descent.cwiseMax(problem.lower).cwiseMin(problem.upper);
    }
    EXPECT_LE((descent - d).norm(), 100.0 * tolerance * scale);
  }

  MasterProblem problem;

 private:
  VectorXd Draw(bool integer) {
    VectorXd vector(shape_.dimension);
    for (double& entry : vector) {
      entry = integer ? static_cast<int>(random_() % 3) - 1 : normal_(random_);
    }
    return vector;
  }

  Shape shape_;
  std::mt19937 random_;
  std::normal_distribution<double> normal_;
  std::deque<VectorXd> slopes_;
  VectorXd weights_;
  SparseSquare coupling_;
  Eigen::MatrixXd stiff_;
  Eigen::MatrixXd hessian_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_TESTS_CORE_MASTER_RANDOM_MASTER_H_
