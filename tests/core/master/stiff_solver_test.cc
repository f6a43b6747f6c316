#include "core/master/stiff_solver.h"

#include <Eigen/QR>
#include <algorithm>
#include <random>

#include "core/master/row_solver.h"
#include "core/tuning.h"
#include "gtest/gtest.h"
#include "tests/core/master/random_master.h"

namespace proxbundle::core {
namespace {

// A linear term under an H with a condition of about 1e7. The solution lies
// across the stiff directions, and on the lower bounds of its negative entries.
class PlantedBounds : public testing::Test {
 protected:
  static constexpr int kDimension = 40;

  PlantedBounds() {
    std::mt19937 random(1);
    std::normal_distribution<double> normal;
    for (double& entry : stiff_.reshaped()) entry = 1e6 * normal(random);
    for (double& entry : solution_) entry = normal(random);
    solution_ -= stiff_ * stiff_.householderQr().solve(solution_);
    const Mask active = solution_.array() < 0.0;
    // Each active bound has a multiplier of 1.
    slope_ = active.cast<double>().matrix() - solution_;
    problem_.rows = {{.slope = DenseSlope(slope_), .group = 0}};
    problem_.lower = active.select(solution_, -10.0);
    problem_.upper.setConstant(kDimension, kInfinity);
  }

  // `spoil` changes each solution that has bounds among its rows.
  MasterSolution Solve(absl::FunctionRef<void(MasterSolution&)> spoil) {
    return solver_.Solve(problem_,
                         [&](const MasterProblem& in_z, bool new_slopes) {
                           changes_of_variables_ += new_slopes ? 1 : 0;
                           MasterSolution solution = RowSolver().Solve(in_z);
                           if (std::ranges::any_of(in_z.rows, &Row::is_bound))
                             spoil(solution);
                           return solution;
                         });
  }

  // Each stop at a bound lowers the objective, which is 0 at the center.
  void ExpectDescentWithinBounds(const MasterSolution& solution) const {
    ASSERT_EQ(solution.status, MasterStatus::kSolved);
    const VectorXd& d = solution.step;
    EXPECT_TRUE((d.array() >= problem_.lower.array()).all());
    const double squared_length =
        d.squaredNorm() + (stiff_.transpose() * d).squaredNorm();
    EXPECT_LT(slope_.dot(d) + squared_length / 2.0, 0.0);
    EXPECT_GT(changes_of_variables_, 1);
  }

  const VectorXd weights_ = VectorXd::Ones(kDimension);
  MatrixXd stiff_{kDimension, 5};
  VectorXd solution_{kDimension};
  VectorXd slope_;
  MasterProblem problem_ = {
      .groups = 1, .hessian = {.weights = &weights_, .stiff = &stiff_}};
  StiffSolver solver_{kDimension};
  int changes_of_variables_ = 0;
};

TEST_F(PlantedBounds, AreMetExactlyInOneChangeOfVariables) {
  for (int round = 0; round < 2; ++round) {
    const MasterSolution solution = Solve([](MasterSolution&) {});
    ASSERT_EQ(solution.status, MasterStatus::kSolved);
    EXPECT_LE((solution.step - solution_).norm(), 1e-9);
  }
  EXPECT_EQ(changes_of_variables_, 1);
}

TEST_F(PlantedBounds, StopTheStepWhereTheirRowsFail) {
  ExpectDescentWithinBounds(Solve([](MasterSolution& solution) {
    solution.status = MasterStatus::kFailed;
  }));
}

// Under this H, a step that is moved by 1e-5 of its length is far uphill.
TEST_F(PlantedBounds, StopTheStepWhereTheirRowsAreMissed) {
  ExpectDescentWithinBounds(
      Solve([](MasterSolution& solution) { solution.step *= 1.0 + 1e-5; }));
}

TEST(StiffSolver, DropsABoundThatHasLongBeenInactiveAndMeetsItAgain) {
  RandomMaster master({.cuts = 1, .bounds = true}, /*seed=*/2);
  master.Stiffen(2.0);
  MasterProblem& problem = master.problem;
  StiffSolver solver(problem.dimension());
  size_t rows = 0;
  const auto solve_within = [&](double radius) {
    problem.lower.setConstant(-radius);
    problem.upper.setConstant(radius);
    const auto solve = [&](const MasterProblem& in_z, bool /*new_slopes*/) {
      rows = in_z.rows.size();
      return RowSolver().Solve(in_z);
    };
    master.ExpectOptimal(solver.Solve(problem, solve), 1e-8);
  };
  solve_within(1e-3);
  for (int i = 0; i < tuning::kDormantRounds; ++i) solve_within(1e3);
  EXPECT_GT(rows, 1);
  solve_within(1e3);
  EXPECT_EQ(rows, 1);
  solve_within(1e-3);
  EXPECT_GT(rows, 1);
}

}  // namespace
}  // namespace proxbundle::core
