#include "core/method/yardstick.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace proxbundle::core {
namespace {

// Entries this far below the steepest may be an oracle's rounding error.
constexpr double kFaintestSlope = 1e-10;

// Where a function is curved, values stop resolving slopes at about the square
// root of the machine's precision, and the gap falls with the slope's square.
// Below this relative slope the distance therefore shrinks with the slope.
constexpr double kSlopeNearOptimum = 1e-5;
// It does so from further out once the best value has settled: it has moved by
// less than this share of the allowed gap for a fifth of the run.
constexpr double kSlopeNearSettledOptimum = 1.0;
constexpr double kSettledShare = 1e-3;
constexpr int64_t kLeastSettling = 10;

}  // namespace

void Yardstick::Observe(const Evaluation& evaluation, const Incumbent& best,
                        double allowed_gap) {
  if (!best.exists()) return;
  ++since_settling_;
  if (best.value < settled_value_ - kSettledShare * allowed_gap) {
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

double Yardstick::RelativeSlope(const GapCertificate& certificate) const {
  const double steepest = slopes_.maxCoeff();
  if (steepest == 0.0) return certificate.slope.isZero(0.0) ? 0.0 : kInfinity;
  // Where no slope was ever seen, only constraints contribute.
  const auto usual =
      (slopes_.array() == 0.0)
          .select(steepest, slopes_.array().max(kFaintestSlope * steepest));
  return (certificate.slope.array() / usual).matrix().norm();
}

double Yardstick::Gap(const GapCertificate& certificate,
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
      since_settling_ >= std::max(kLeastSettling, before_settling_ / 4);
  const double near = settled ? kSlopeNearSettledOptimum : kSlopeNearOptimum;
  const double distance =
      std::max(scale, covered) * std::min(1.0, slope / near);
  const double gap = certificate.error + slope * distance;
  return std::min(gap,
                  best.value - certificate.lower_bound.value_or(-kInfinity));
}

void Yardstick::Grow(int count) {
  Extend(origin_, count);
  Extend(slopes_, count);
  settled_value_ = kInfinity;
}

void Yardstick::Persist(Archive& archive, int dimension) {
  archive.OptionalField("yardstick.origin", origin_, dimension);
  archive.Field("yardstick.origin_value", origin_value_);
  archive.Field("yardstick.best_value", best_value_);
  archive.Field("yardstick.settled_value", settled_value_);
  archive.Field("yardstick.before_settling", before_settling_);
  archive.Field("yardstick.since_settling", since_settling_);
  archive.Field("yardstick.slopes", slopes_, origin_.size());
}

}  // namespace proxbundle::core
