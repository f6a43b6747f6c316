#include "core/method/confirmation.h"

#include <algorithm>

namespace proxbundle::core {
namespace {

constexpr double kRoundingSlope = 1e-12;
constexpr int kFailuresToFinish = 4;
constexpr int kMostSolvesPerProbe = 6;

}  // namespace

bool Confirmation::IsProof(const GapCertificate& certificate,
                           const Incumbent& best, const Yardstick& yardstick,
                           double allowed_gap) {
  if (best.value - certificate.lower_bound.value_or(-kInfinity) <=
      allowed_gap) {
    return true;
  }
  return yardstick.Gap(certificate, best) <= allowed_gap &&
         yardstick.RelativeSlope(certificate) <= kRoundingSlope;
}

void Confirmation::Track(double best_value, double allowed_gap) {
  if (best_value >= value_at_start_ - 0.1 * allowed_gap) return;
  *this = {};
  value_at_start_ = best_value;
}

bool Confirmation::Hold(int dimension, int64_t rounds) {
  return ++rounds_held_ > std::min(2 * int64_t{dimension} + 4, 8 + rounds / 10);
}

bool Confirmation::finished() const { return failures_ >= kFailuresToFinish; }

Trial Confirmation::Probe(const Incumbent& best, const Yardstick& yardstick,
                          double allowed_gap, Proximity proximity,
                          LowerModel& model) {
  if (length_ == 0.0) {
    // Staying among the points seen so far spares the oracle an overflow.
    length_ = 0.1 * (best.point - yardstick.origin()).norm();
    if (length_ == 0.0) length_ = 0.1 * std::max(1.0, best.point.norm());
  }
  Trial trial;
  for (int i = 0; i < kMostSolvesPerProbe; ++i) {
    trial = model.Prox(best.point, proximity);
    if (trial.status != MasterStatus::kSolved || trial.rho > proximity.rho)
      break;
    const double length = (trial.point - best.point).norm();
    if (length >= length_ / 2.0 ||
        IsProof(Certify(trial, best, model.objective()), best, yardstick,
                allowed_gap)) {
      break;
    }
    // The step grows no faster than 1 / rho.
    proximity.rho *= std::max(1e-3, length / length_);
  }
  return trial;
}

void Confirmation::Observe(const Evaluation& evaluation,
                           const Forecast& forecast, double best_value) {
  const double decrease = best_value - evaluation.value;
  if (decrease > 0.1 * (best_value - forecast.predicted) &&
      decrease > 100.0 * forecast.noise && length_ < kInfiniteBound) {
    length_ *= 10.0;
    failures_ = 0;
  } else {
    ++failures_;
  }
}

void Confirmation::Persist(Archive& archive) {
  archive.Field("confirmation.length", length_);
  archive.Field("confirmation.value", value_at_start_);
  archive.Field("confirmation.rounds_held", rounds_held_);
  archive.Field("confirmation.failures", failures_);
}

}  // namespace proxbundle::core
