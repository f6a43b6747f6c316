#include "core/method/unit_scaling.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace proxbundle::core {
namespace {

// These are shares of the steepest slope. Scaling starts below the first, goes
// on up to the second, and takes what is below the third for rounding error.
constexpr double kOtherUnits = 1e-3;
constexpr double kSameUnits = 0.1;
constexpr double kRoundingShare = 1e-12;

// A coordinate lags if the aggregate keeps this share of its slope, and this
// many times the share that it keeps of the steep ones.
constexpr double kUncancelled = 0.03;
constexpr double kLag = 300.0;
constexpr double kSteadyGrowth = 1.2;
constexpr double kTooStiff = 10.0;
constexpr double kWeightStep = 10.0;

}  // namespace

bool UnitScaling::Update(const Trial& trial, const Yardstick& yardstick) {
  const VectorXd& slopes = yardstick.slopes();
  if (slopes.size() == 0) return false;
  const double steepest = slopes.maxCoeff();
  if (slopes.minCoeff() >= kOtherUnits * steepest &&
      weights_.maxCoeff() == 1.0) {
    lagging_.resize(0);
    return false;
  }
  const bool lowered = Lower(slopes, steepest);
  return Raise(trial, slopes, steepest) || lowered;
}

void UnitScaling::Relax(const VectorXd& change) {
  const auto stiffness = weights_.array() * change.array().square();
  const double unscaled =
      (weights_.array() == 1.0).select(stiffness, 0.0).sum();
  weights_ = (stiffness > kTooStiff * unscaled)
                 .select((weights_ / kWeightStep).cwiseMax(1.0), weights_);
}

bool UnitScaling::Lower(const VectorXd& slopes, double steepest) {
  bool changed = false;
  for (int j = 0; j < slopes.size(); ++j) {
    if (weights_[j] == 1.0) continue;
    if (std::sqrt(weights_[j]) * slopes[j] <= steepest) continue;
    weights_[j] = std::max(1.0, std::pow(kSameUnits * steepest / slopes[j], 2));
    changed = true;
  }
  return changed;
}

bool UnitScaling::Raise(const Trial& trial, const VectorXd& slopes,
                        double steepest) {
  // Bounds cancel the slopes of the coordinates that they hold.
  const auto left = (trial.point.array() == trial.center.array())
                        .select(0.0, trial.minorant.slope.array().abs());
  const double steep_share =
      std::sqrt((left.square() * weights_.array()).sum() /
                (slopes.array().square() * weights_.array()).sum());
  const double lagging_share = std::max(kUncancelled, kLag * steep_share);
  const VectorXd before = std::exchange(lagging_, VectorXd());
  if (!(lagging_share <= 1.0)) return false;

  const double same_units = kSameUnits * steepest;
  const double other_units = kOtherUnits * steepest;
  bool changed = false;
  for (int j = 0; j < slopes.size(); ++j) {
    const bool faint = weights_[j] > 1.0
                           ? std::sqrt(weights_[j]) * slopes[j] < same_units
                           : slopes[j] < other_units;
    if (!faint || slopes[j] <= kRoundingShare * steepest ||
        left(j, 0) < lagging_share * slopes[j]) {
      continue;
    }
    if (lagging_.size() == 0) lagging_.setZero(slopes.size());
    lagging_[j] = slopes[j];
    if (before.size() == 0 || slopes[j] > kSteadyGrowth * before[j]) continue;
    weights_[j] *= kWeightStep;
    changed = true;
  }
  return changed;
}

void UnitScaling::Grow(int count) {
  Extend(weights_, count, 1.0);
  Extend(lagging_, count);
}

void UnitScaling::Persist(Archive& archive, int dimension) {
  archive.Field("scaling.weights", weights_, dimension);
  archive.OptionalField("scaling.lagging", lagging_, dimension);
  archive.Require((weights_.array() >= 1.0).all(), "scaling.weights");
}

}  // namespace proxbundle::core
