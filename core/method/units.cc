#include "core/method/units.h"

#include <algorithm>
#include <cmath>

#include "core/method/evaluation.h"
#include "core/tuning.h"

namespace proxbundle::core {

void Units::Start(const VectorXd& slopes) {
  first_steepest_ = slopes.maxCoeff();
  slopes_ = slopes;
  weights_.setOnes(slopes.size());
}

VectorXd Units::Update(const VectorXd& slopes, const VectorXd& left,
                       double value) {
  const double steepest = std::min(first_steepest_, slopes.maxCoeff());
  const double lagging_share =
      tuning::kLag * left.lpNorm<Eigen::Infinity>() / steepest;
  const double negligible =
      tuning::kNegligibleSlope * SlopeBehindRounding(steepest, value);
  VectorXd factors;
  for (int j = 0; j < slopes.size(); ++j) {
    const double share = slopes[j] / steepest;
    if (!(slopes[j] > negligible) ||
        (weights_[j] == 1.0 && share >= tuning::kFaintSlope))
      continue;
    const bool faint = share < tuning::kFaintSlope &&
                       slopes[j] <= tuning::kSteadyGrowth * slopes_[j] &&
                       std::abs(left[j]) > lagging_share * slopes[j];
    const double fitting =
        std::max(1.0, std::pow(tuning::kStretchedSlope / share, 2));
    const double weight =
        faint && weights_[j] == 1.0 ? fitting : std::min(weights_[j], fitting);
    if (weight == weights_[j]) continue;
    if (factors.size() == 0) factors.setOnes(slopes.size());
    factors[j] = weight / weights_[j];
    weights_[j] = weight;
  }
  slopes_ = slopes;
  ++updates_;
  return factors;
}

void Units::Grow(int count) {
  Extend(slopes_, count);
  Extend(weights_, count, 1.0);
}

void Units::Persist(Archive& archive, int dimension) {
  archive.Field("units.first_steepest", first_steepest_);
  archive.OptionalField("units.slopes", slopes_, dimension, updates_);
  archive.Field("units.weights", weights_, slopes_.size(), updates_);
  archive.Require((weights_.array() >= 1.0).all(), "units.weights");
}

}  // namespace proxbundle::core
