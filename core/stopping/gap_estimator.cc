#include "core/stopping/gap_estimator.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/tuning.h"

namespace proxbundle::core {

void GapEstimator::Observe(const Evaluation& evaluation, const Incumbent& best,
                           double allowed_gap) {
  if (!best.exists()) return;
  ++since_settling_;
  if (best.value < settled_value_ - tuning::kSettledShare * allowed_gap) {
    settled_value_ = best.value;
    before_settling_ += std::exchange(since_settling_, 0);
  }
  if (origin_.size() == 0) {
    origin_ = best.point;
    origin_value_ = best_value_ = best.value;
    slopes_.setZero(origin_.size());
  }
  // Slopes from far above the best value say little about the optimum: an
  // exponential has any slope there.
  const double scale = 1.0 + std::abs(best.value);
  const auto discount = [&](double value) {
    return scale / (scale + std::max(0.0, value - best.value));
  };
  slopes_ =
      (discount(best_value_) * slopes_)
          .cwiseMax(discount(evaluation.value) * evaluation.gradient_size);
  best_value_ = best.value;
}

double GapEstimator::RelativeSlope(const GapCertificate& certificate) const {
  const double steepest = slopes_.maxCoeff();
  if (steepest == 0.0) return certificate.slope.isZero(0.0) ? 0.0 : kInfinity;
  const double faintest =
      tuning::kFaintestUsualSlope * SlopeBehindRounding(steepest, best_value_);
  // Where no slope was ever seen, only constraints contribute.
  const auto usual = slopes_.unaryExpr([=](double slope) {
    return slope == 0.0 ? steepest : std::max(slope, faintest);
  });
  return certificate.slope.cwiseQuotient(usual).norm();
}

double GapEstimator::Gap(const GapCertificate& certificate,
                         const Incumbent& best) const {
  const double scale = 1.0 + std::abs(best.value);
  // With quadratic growth, this share of the way lay within `scale` of the
  // best.
  const double share =
      std::sqrt(scale / std::max(scale, origin_value_ - best.value));
  const double covered =
      share * slopes_.cwiseProduct(best.point - origin_).norm();
  const double slope = RelativeSlope(certificate);
  const bool settled =
      since_settling_ >=
      std::max<double>(tuning::kLeastSettling,
                       tuning::kSettlingShare * before_settling_);
  const double near = settled ? 1.0 : tuning::kSlopeNearOptimum;
  const double distance =
      std::max(scale, covered) * std::min(1.0, slope / near);
  const double gap = certificate.error + slope * distance;
  return std::min(gap,
                  best.value - certificate.lower_bound.value_or(-kInfinity));
}

void GapEstimator::Grow(int count) {
  Extend(origin_, count);
  Extend(slopes_, count);
  settled_value_ = kInfinity;
}

void GapEstimator::Persist(Archive& archive, int dimension) {
  archive.OptionalField("yardstick.origin", origin_, dimension, /*edition=*/0);
  archive.Field("yardstick.origin_value", origin_value_);
  archive.Field("yardstick.best_value", best_value_);
  archive.Field("yardstick.settled_value", settled_value_);
  archive.Field("yardstick.before_settling", before_settling_);
  archive.Field("yardstick.since_settling", since_settling_);
  archive.Field("yardstick.slopes", slopes_, origin_.size());
}

}  // namespace proxbundle::core
