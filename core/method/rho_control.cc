#include "core/method/rho_control.h"

#include <algorithm>
#include <cmath>

#include "core/tuning.h"

namespace proxbundle::core {

void RhoControl::AfterRound(double achieved, double cut_error) {
  if (achieved == -kInfinity) return;
  const double excess = std::max(-achieved / tuning::kFarOvershoot,
                                 cut_error / tuning::kVerticalCut);
  if (achieved > tuning::kAccurateModel) {
    Override(rho_ * std::max(1.0 / tuning::kLargestJump,
                             tuning::kDropPerError * (1.0 - achieved)));
  } else if (excess > 1.0) {
    Override(rho_ * std::min(tuning::kLargestJump, 1.0 + excess));
  }
}

bool RhoControl::Steer(double promised_value) {
  if (promised_decrease_ <= 0.0) return false;
  pending_ +=
      tuning::kGain * (promised_value - promised_value_) / promised_decrease_;
  if (!(std::abs(pending_) >= tuning::kSmallestChange)) return false;
  Override(rho_ * std::exp(std::clamp(pending_, -tuning::kLargestChange,
                                      tuning::kLargestChange)));
  return true;
}

void RhoControl::Commit(double promised_value, double promised_decrease) {
  promised_value_ = promised_value;
  promised_decrease_ = promised_decrease;
}

void RhoControl::Rescale(double factor) {
  rho_ = std::clamp(factor * rho_, tuning::kSmallestRho,
                    1.0 / tuning::kSmallestRho);
}

void RhoControl::Override(double rho) {
  rho_ = std::clamp(rho, tuning::kSmallestRho, 1.0 / tuning::kSmallestRho);
  promised_decrease_ = 0.0;
  pending_ = 0.0;
}

void RhoControl::Persist(Archive& archive) {
  archive.Field("control.rho", rho_);
  archive.Field("control.promised_value", promised_value_);
  archive.Field("control.promised_decrease", promised_decrease_);
  archive.Field("control.pending", pending_);
  archive.Require(rho_ > 0.0, "control.rho");
}

}  // namespace proxbundle::core
