#include "core/method/lower_model.h"

#include <cmath>
#include <cstdlib>

#include "core/method/evaluation.h"
#include "core/method/proximal_problem.h"
#include "gtest/gtest.h"
#include "tests/core/test_problems.h"

namespace proxbundle::core {
namespace {

// The parameter is the number of components.
class SmoothModel : public testing::TestWithParam<int> {
 protected:
  static constexpr int kSize = 4;

  SmoothModel() : smoothness_(GetParam()) {
    std::srand(1);  // Eigen's Random draws from it.
    for (int k = 0; k < GetParam(); ++k) {
      smoothness_[k] = *test_.problem.components[k].smoothness;
    }
  }

  static Point Plain(const VectorXd& x) { return {x.begin(), x.end()}; }

  VectorXd Gradient(const VectorXd& x) const {
    return VectorXd::Map(test_.Gradient(Plain(x)).data(), kSize);
  }

  void AddCutsAt(const VectorXd& y) {
    model_.bundle().SetTrial(y);
    Absorb(y, ToReplies(test_.problem, 1, y, test_.Answers(Plain(y))), model_);
    points_.push_back(y);
  }

  Trial Prox(const VectorXd& center, double rho) {
    return model_.Prox(center, {.rho = rho, .smoothness = &smoothness_});
  }

  // A huge rho holds the point at the center.
  double ModelAt(const VectorXd& z) { return Prox(z, 1e13).predicted; }

  const TestProblem test_ = LogCosh(kSize, GetParam(), 3);
  LowerModel model_{test_.problem};
  VectorXd smoothness_;
  std::vector<VectorXd> points_;
};

TEST_P(SmoothModel, InterpolatesValuesAndGradients) {
  for (int i = 0; i < 8; ++i) AddCutsAt(VectorXd::Random(kSize));
  for (const VectorXd& y : points_) {
    // y is this center's proximal point only if the model's gradient is f's.
    const Trial trial = Prox(y + Gradient(y) / 3.0, 3.0);
    EXPECT_LE((trial.point - y).norm(), 1e-9);
    EXPECT_NEAR(trial.predicted, test_.Value(Plain(y)), 1e-9);
  }
}

TEST_P(SmoothModel, LiesBetweenCuttingPlanesAndFAndGrowsWithTheBundle) {
  const Eigen::MatrixXd samples = 2.0 * Eigen::MatrixXd::Random(kSize, 15);
  VectorXd before = VectorXd::Constant(samples.cols(), -kInfinity);

  for (int round = 0; round < 8; ++round) {
    AddCutsAt(VectorXd::Random(kSize));
    for (int i = 0; i < samples.cols(); ++i) {
      const double value = ModelAt(samples.col(i));
      const double planes = Prox(samples.col(i), 1.0).at_center;
      EXPECT_LE(value, test_.Value(Plain(samples.col(i))) + 1e-9);
      EXPECT_GE(value, std::max(before[i], planes) - 1e-9);

      before[i] = value;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Components, SmoothModel, testing::Values(1, 3));

class OneSmoothModel : public SmoothModel {};

TEST_P(OneSmoothModel, RoundsOffTheKinkBetweenTwoCuts) {
  const VectorXd a = VectorXd::Random(kSize);
  const VectorXd b = VectorXd::Random(kSize);
  AddCutsAt(a);
  AddCutsAt(b);
  // Where the planes cross, the dual's weights are 1/2 each.
  const VectorXd change = Gradient(b) - Gradient(a);
  const double error =
      test_.Value(Plain(a)) - test_.Value(Plain(b)) - Gradient(b).dot(a - b);
  const VectorXd kink = a + error / change.dot(b - a) * (b - a);
  EXPECT_NEAR(ModelAt(kink) - Prox(kink, 1.0).at_center,
              change.squaredNorm() / (8.0 * smoothness_[0]), 1e-9);
}

TEST_P(OneSmoothModel, SolvesThePapersQcqp) {
  for (int i = 0; i < 6; ++i) AddCutsAt(VectorXd::Random(kSize));
  const VectorXd x = VectorXd::Random(kSize);
  const double rho = 2.0;
  // The QCQP's objective, with t as small as its constraints allow.
  const auto objective = [&](const VectorXd& y) {
    double t = -kInfinity;
    for (const VectorXd& at : points_) {
      const VectorXd g = Gradient(at);
      t = std::max(
          t, test_.Value(Plain(at)) + g.dot(y - at) +
                 (rho * (y - x) + g).squaredNorm() / (2 * smoothness_[0]));
    }
    return t + rho / 2.0 * (y - x).squaredNorm();
  };
  const Trial trial = Prox(x, rho);
  const double least = objective(trial.point);
  EXPECT_NEAR(least,
              trial.predicted + rho / 2 * (trial.point - x).squaredNorm(),
              1e-10);
  for (int i = 0; i < 200; ++i) {
    EXPECT_GE(objective(trial.point + 1e-4 * VectorXd::Random(kSize)), least);
  }
}

INSTANTIATE_TEST_SUITE_P(Components, OneSmoothModel, testing::Values(1));

// A linear objective over x >= 0. Apart from the last variable, it is constant
// on the equalities, which hold at `center` to within rounding. So under a tiny
// rho, a step is mostly rounding error.
class ModelWithEqualities : public testing::Test {
 protected:
  // So many sparse rows go to the interior point method.
  static constexpr int kSize = 5'000;

  static Problem Make(const VectorXd& center) {
    Problem problem = {.dimension = kSize, .components = {{}}};
    problem.linear.resize(kSize);
    problem.linear.back() = 1.0;
    problem.lower.assign(kSize, 0.0);
    SparseMatrix& matrix = problem.constraints.matrix;
    matrix.row_starts = {0};
    for (int first = 0; first + 3 <= kSize; first += 2) {
      double limit = 0.0;
      for (int j = first; j < first + 3; ++j) {
        const double value = 2.0 + std::sin(first + 2.0 * j);
        matrix.columns.push_back(j);
        matrix.values.push_back(value);
        problem.linear[j] += value;
        limit += value * center[j];
      }
      matrix.row_starts.push_back(std::ssize(matrix.values));
      problem.constraints.lower.push_back(limit * (1.0 + 1e-15));
    }
    problem.constraints.upper = problem.constraints.lower;
    return problem;
  }

  const VectorXd center_ = VectorXd::LinSpaced(kSize, 1.0, 2.0);
  const Problem problem_ = Make(center_);
};

TEST_F(ModelWithEqualities, MeetsThemWhereverASolveIsInterrupted) {
  int interruptions = 0;
  for (;; ++interruptions) {
    LowerModel model(problem_);
    model.budget().SetInterrupt(
        [left = interruptions]() mutable { return left-- == 0; });
    const Trial trial = model.Prox(center_, {.rho = 1e-14});
    EXPECT_TRUE(model.objective().MeetsRows(trial.point)) << interruptions;
    if (!model.budget().interrupted()) break;
  }
  EXPECT_GT(interruptions, 2);
}

TEST_F(ModelWithEqualities, KnowsAStepThatLeadsUphill) {
  LowerModel model(problem_);
  const Metric metric(kSize);
  const Proximity proximity = {.metric = &metric};
  model.bundle().SetCenter(center_);
  ProximalProblem problem(model.objective(), model.bundle(), center_, proximity,
                          1, /*constraints_only=*/false, nullptr);
  MasterSolution solution = problem.StandStill();
  EXPECT_FALSE(problem.LeadsUphill(problem.Adopt(solution)));
  solution.step = VectorXd::Map(problem_.linear.data(), kSize);
  EXPECT_TRUE(problem.LeadsUphill(problem.Adopt(solution)));
}

TEST(Projection, EndsAtThePointItselfWhenInterrupted) {
  const Problem problem = {
      .dimension = 2,
      .components = {{}},
      .constraints = {.matrix = FromRows({{1, 1}}), .lower = {2.0}}};
  LowerModel model(problem);
  const VectorXd origin = VectorXd::Zero(2);
  model.budget().SetInterrupt([] { return true; });
  EXPECT_EQ(model.Project(origin).point, origin);
  model.budget().SetInterrupt({});
  model.budget().StartRound();
  EXPECT_TRUE(model.Project(origin).point.isApprox(VectorXd::Ones(2)));
}

TEST(Projection, MeetsNearlyParallelEqualities) {
  for (int exponent = -18; exponent >= -28; --exponent) {
    SCOPED_TRACE(exponent);
    const double e = std::ldexp(1.0, exponent);
    const Problem problem = {
        .dimension = 3,
        .components = {{}},
        .constraints = {.matrix = FromRows({{1, 1, 1}, {1, 1 + e, 1}}),
                        .lower = {3, 3 + e},
                        .upper = {3, 3 + e}}};
    LowerModel model(problem);
    const VectorXd point = model.Project(Eigen::Vector3d(5, -7, 2)).point;
    EXPECT_NEAR(point.sum(), 3.0, 1e-8);
    EXPECT_NEAR(point.sum() + e * point[1], 3.0 + e, 1e-8);
  }
}

// Random rows that a point meets, and a last one that is minus a positive
// combination of them. By Farkas's lemma a positive `shortfall` leaves no
// point.
Problem RowsThatCancel(int seed, double shortfall) {
  std::srand(seed);
  const int n = 5 + seed % 50;
  const int m = n + n * (seed % 7) / 6;
  const VectorXd units = (2.3 * Eigen::ArrayXd::Random(n)).exp();
  MatrixXd rows(m + 1, n);
  rows.topRows(m) = MatrixXd::Random(m, n) * units.asDiagonal();
  rows.row(m) = -(1.05 + Eigen::ArrayXd::Random(m)).matrix().transpose() *
                rows.topRows(m);
  VectorXd limits = rows * (10.0 * VectorXd::Random(n).cwiseQuotient(units));
  limits[m] -= shortfall;
  std::vector<Point> matrix;
  for (const auto& row : rows.rowwise())
    matrix.emplace_back(row.begin(), row.end());
  return {.dimension = n,
          .components = {{}},
          .constraints = {.matrix = FromRows(matrix),
                          .upper = {limits.begin(), limits.end()}}};
}

TEST(InfeasibleModel, IsProvenByManyRows) {
  for (int seed = 1; seed <= 200; ++seed) {
    const Problem problem = RowsThatCancel(seed, 1.0);
    EXPECT_EQ(
        LowerModel(problem).Project(VectorXd::Zero(problem.dimension)).status,
        MasterStatus::kInfeasible)
        << seed;
  }
}

TEST(InfeasibleModel, IsNotClaimedWhereTheRowsMeetInOnePoint) {
  for (int seed = 1; seed <= 200; ++seed) {
    const Problem problem = RowsThatCancel(seed, 0.0);
    EXPECT_EQ(
        LowerModel(problem).Project(VectorXd::Zero(problem.dimension)).status,
        MasterStatus::kSolved)
        << seed;
  }
}

// Methods compute with a trial before the planner sees its status.
TEST(InfeasibleModel, StaysAtTheCenter) {
  const Problem problem = {
      .dimension = 2,
      .components = {{}},
      .upper = {1.0, 1.0},
      .constraints = {.matrix = FromRows({{1, 1}}), .lower = {3.0}}};
  LowerModel model(problem);
  const VectorXd center = VectorXd::Ones(2);
  const Trial trial = model.Prox(center, {});
  EXPECT_EQ(trial.status, MasterStatus::kInfeasible);
  ASSERT_EQ(trial.point.size(), 2);
  EXPECT_EQ(trial.point, center);
}

}  // namespace
}  // namespace proxbundle::core
