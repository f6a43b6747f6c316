#include "core/method/rho_control.h"

#include <algorithm>
#include <cmath>

namespace proxbundle::core {
namespace {

// The change in log(rho) when the promised value rises by the promised
// decrease.
constexpr double kGain = 1.0;

constexpr double kLargestChange = 1.0;
// A change takes another master solve, so smaller ones are saved up.
constexpr double kSmallestChange = 0.1;

// A step that achieves this share of its promise met next to no kink.
constexpr double kAccurateModel = 0.8;
constexpr double kDropPerError = 3.0;
constexpr double kLargestDrop = 0.1;
// A step that loses this many times its promise was far too long.
constexpr double kFarOvershoot = 100.0;
constexpr double kLargestRise = 10.0;

constexpr double kSmallestRho = 1e-120;

}  // namespace

void RhoControl::AfterRound(double achieved) {
  if (achieved > kAccurateModel) {
    Override(rho_ * std::max(kLargestDrop, kDropPerError * (1.0 - achieved)));
  } else if (achieved < -kFarOvershoot && achieved > -kInfinity) {
    Override(rho_ * std::min(kLargestRise, 1.0 - achieved / kFarOvershoot));
  }
}

bool RhoControl::Steer(double promised_value) {
  if (promised_decrease_ <= 0.0) return false;
  pending_ += kGain * (promised_value - promised_value_) / promised_decrease_;
  if (!(std::abs(pending_) >= kSmallestChange)) return false;
  Override(rho_ *
           std::exp(std::clamp(pending_, -kLargestChange, kLargestChange)));
  return true;
}

void RhoControl::Commit(double promised_value, double promised_decrease) {
  promised_value_ = promised_value;
  promised_decrease_ = promised_decrease;
}

void RhoControl::Override(double rho) {
  rho_ = std::clamp(rho, kSmallestRho, 1.0 / kSmallestRho);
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
