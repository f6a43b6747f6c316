#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/engine.h"
#include "core/tuning.h"

namespace proxbundle::core {

void Engine::PlanNext(const VectorXd& point, bool has_new_cut,
                      double elapsed_seconds) {
  model_.budget().StartRound();
  if (started_ && model_.IsComplete()) {
    PlanStep(NextRoundIsLast(elapsed_seconds));
    Prune(EffectiveBundleLimits(), model_.bundle());
  } else if (outside_domain_ && !best_.exists() &&
             model_.Project(point).point == point) {
    stop_ = {
        Status::kInvalidOracle,
        absl::StrFormat("the oracle is infinite or overflows in round %d, "
                        "before any point had a value, so there is nothing to "
                        "back off to; start at a point where it is finite",
                        query_.round - 1)};
  } else {
    PlanStart(outside_domain_ && best_.exists() ? best_.point : point);
  }
  // With the same cuts, steps can go on differing by a few rounding errors.
  const double noise =
      (has_new_cut ? 1.0 : tuning::kNoticeableNoises) * forecast_.noise;
  const bool promises_nothing =
      purpose_ == Purpose::kMethod &&
      std::abs(forecast_.at_center - forecast_.predicted) <= noise;
  stopping_.RecordProgress(
      forecast_.noise,
      promises_nothing || std::ranges::equal(point, query_.point));
}

void Engine::PlanStart(const VectorXd& point) {
  Trial trial = model_.Project(point);
  if (trial.status == MasterStatus::kInfeasible) return StopAsInfeasible();
  // A component gave no cut here, and might never. Follow the others' cuts.
  const bool asked_before =
      stopping_.wasted_rounds() > 0 && trial.point == point;
  if (asked_before && model_.bundle().size() > 0) {
    trial = model_.Prox(point, started_ ? method_->proximity() : Proximity());
    if (trial.status == MasterStatus::kInfeasible) return StopAsInfeasible();
  }
  Ask(trial, Purpose::kStart);
}

void Engine::PlanStep(bool last_round) {
  if (std::optional<VectorXd> point = retreat_.Next(best_.point, model_)) {
    return Ask({.point = *std::move(point), .rho = forecast_.rho},
               Purpose::kCuts);
  }
  if (stopping_.probing()) {
    if (PlanProbe()) return;
    // The query that a tighter tolerance would go on from.
    if (stopping_.confirmed())
      return Ask({.point = best_.point, .rho = forecast_.rho}, Purpose::kCuts);
  }
  Trial trial = method_->Propose(model_);
  if (trial.status == MasterStatus::kInfeasible) return StopAsInfeasible();
  Ask(trial, trial.status == MasterStatus::kSolved ? Purpose::kMethod
                                                   : Purpose::kCuts);
  const bool ending = stopping_.LooksConverged(
      trial, method_->proximity(), method_->steers_rho(), query_.round);

  const VectorXd* unevaluated =
      guarantee_evaluated_ ? nullptr : method_->Unevaluated();
  if (unevaluated != nullptr && (ending || last_round)) {
    trial.point = *unevaluated;
    return Ask(trial, Purpose::kGuarantee);
  }
  if (ending) PlanProbe();
}

bool Engine::PlanProbe() {
  const std::optional<Trial> probe = stopping_.Confirm(query_.round);
  if (!probe) return false;
  if (probe->status == MasterStatus::kInfeasible) {
    StopAsInfeasible();
  } else {
    Ask(*probe, Purpose::kProbe);
  }
  return true;
}

void Engine::Ask(const Trial& trial, Purpose purpose) {
  purpose_ = purpose;
  forecast_ = {trial.rho, trial.predicted, trial.at_center, trial.noise,
               trial.duality_gap};
  query_.point.assign(trial.point.begin(), trial.point.end());

  const double decrease =
      std::min(trial.at_center, best_.value) - trial.predicted;
  const bool routine = purpose == Purpose::kMethod &&
                       stopping_.wasted_rounds() == 0 && decrease > 0.0;
  query_.accuracy =
      routine ? tuning::kAccuracyShare * decrease / model_.bundle().components()
              : 0.0;
  // Near the end only proven values count, so there is no use in running ahead.
  if (!routine || !method_->tolerates_stragglers() ||
      decrease <= tuning::kLastAsynchronousPromise * stopping_.allowed_gap()) {
    query_.coverage = Coverage::kAllNow;
  } else {
    query_.coverage =
        incomplete_round_ == 0 ? Coverage::kAllEventually : Coverage::kAny;
  }
}

void Engine::StopAsInfeasible() {
  const bool has_cuts = query_.round > 1 || model_.bundle().size() > 0;
  stop_ = {Status::kInfeasible,
           has_cuts ? "no point meets the constraints and the feasibility cuts"
                    : "no point meets the bounds and the linear constraints"};
}

BundleLimits Engine::EffectiveBundleLimits() const {
  BundleLimits limits = method_->bundle_limits();
  if (limits.max_idle < kInfinity &&
      model_.bundle().size() > tuning::kCrowdedBundle) {
    limits.max_idle = tuning::kCrowdedIdleRounds;
  }
  // Probes use far cuts, and the method will want the near ones back.
  if (purpose_ == Purpose::kProbe) limits.max_idle = kInfinity;
  limits.max_cuts = options_.max_cuts.value_or(limits.max_cuts);
  limits.max_bytes = options_.max_bundle_bytes.value_or(tuning::kBundleBytes);
  return limits;
}

bool Engine::NextRoundIsLast(double elapsed_seconds) const {
  const Limits& limits = stopping_.limits();
  if (query_.round == limits.max_rounds) return true;
  if (!limits.time_limit_seconds) return false;
  // Once two average rounds remain, as the time can run out within one.
  const double seconds_per_round = elapsed_seconds / (query_.round - 1);
  return elapsed_seconds + 2.0 * seconds_per_round >=
         *limits.time_limit_seconds;
}

}  // namespace proxbundle::core
