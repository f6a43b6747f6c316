#include "core/method/lower_model.h"

#include <cstdlib>

#include "core/method/evaluation.h"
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

}  // namespace
}  // namespace proxbundle::core
