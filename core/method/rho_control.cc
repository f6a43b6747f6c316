#include "core/method/rho_control.h"

#include <algorithm>
#include <cmath>

#include "core/tuning.h"

namespace proxbundle::core {

void RhoControl::AfterRound(double achieved, double cut_error,
                            absl::FunctionRef<double()> proximal_share) {
  if (achieved == -kInfinity) return;
  // A cut above the center's value shows noise, which no shorter step escapes.
  const bool overshot = achieved < -1.0 && cut_error > 0.0;
  overshoots_in_a_row_ = overshot ? overshoots_in_a_row_ + 1 : 0;
  if (achieved > tuning::kAccurateModel) {
    return Override(rho_ * std::max(1.0 / tuning::kLargestJump,
                                    tuning::kDropPerError * (1.0 - achieved)));
  }
  const double excess = std::max(-achieved / tuning::kFarOvershoot,
                                 cut_error / tuning::kVerticalCut);
  double factor = overshoots_in_a_row_ >= tuning::kMostOvershoots ? 2.0 : 1.0;
  if (excess > 1.0) factor = std::min(tuning::kLargestJump, 1.0 + excess);
  const double share = overshot ? proximal_share() : 1.0;
  if (share > 0.0 && share < tuning::kIdleProximalShare)
    factor = tuning::kWorkingProximalShare / share;
  if (factor > 1.0) Override(factor * rho_);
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
  if (archive.version() >= 7)
    archive.Field("control.overshoots", overshoots_in_a_row_);
  archive.Require(rho_ > 0.0, "control.rho");
}

}  // namespace proxbundle::core
