#include "core/stopping/probes.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/tuning.h"

namespace proxbundle::core {
namespace {

double RoundingRho(const LowerModel& model, const Metric& metric) {
  return metric.stiff().cols() > 0 || model.AffordsDenseCuts()
             ? tuning::kRoundingProbeRho
             : tuning::kLargeRoundingProbeRho;
}

}  // namespace

std::optional<Trial> Probes::Plan(
    const Incumbent& best, const VectorXd& origin, double allowed_gap,
    Proximity proximity, LowerModel& model,
    absl::FunctionRef<bool(const Trial&)> suffices) {
  if (length_ == 0.0) {
    length_ = (best.point - origin).norm();
    if (length_ == 0.0) length_ = std::max(1.0, best.point.norm());
  }
  const double wanted = reach_ * allowed_gap;
  // These rho gave a step that was too short, and one that was too long.
  double too_strong = kInfinity;
  double too_weak = 0.0;
  Trial trial;
  double promise = 0.0;
  double promise_before = 0.0;
  as_planned_ = false;
  for (int i = 0; i < tuning::kMostSolvesPerProbe; ++i) {
    trial = model.Prox(best.point, proximity);
    if (trial.status == MasterStatus::kSolved && suffices(trial))
      return std::nullopt;
    if (trial.status != MasterStatus::kSolved || trial.rho > proximity.rho) {
      as_planned_ = false;
      // The first rho suits the slope so far, and a later one has been solved.
      const double reached = i == 0 ? proximity.rho : too_strong;
      if (reached > allowed_gap * RoundingRho(model, *proximity.metric) ||
          too_weak > 0.0)
        break;
      // Rounding has ended the search. That rules out a probe only if the
      // promises had levelled off under the allowed gap.
      if (trial.status == MasterStatus::kSolved &&
          best.value - trial.predicted > std::max(allowed_gap, promise))
        break;
      if (promise <= std::clamp(2.0 * promise_before,
                                tuning::kNoticeableDecrease * allowed_gap,
                                allowed_gap))
        return std::nullopt;
      proximity.rho = too_strong;
      return model.Prox(best.point, proximity);
    }
    last_length_ = (trial.point - best.point).norm();
    promise_before = std::exchange(promise, best.value - trial.predicted);
    const double size =
        std::max(promise / wanted, ShareOf(promise) * last_length_ / length_);
    as_planned_ = size >= 1.0;
    if (as_planned_ && size <= tuning::kProbeLeeway) break;
    if (!as_planned_ && proximity.rho <= allowed_gap * tuning::kLeastProbeRho) {
      if (reach_ == 1.0) return std::nullopt;
      reach_ = 1.0;
      return Plan(best, origin, allowed_gap, proximity, model, suffices);
    }
    (as_planned_ ? too_weak : too_strong) = proximity.rho;
    if (too_weak > 0.0 && too_strong < kInfinity) {
      proximity.rho = std::sqrt(too_weak * too_strong);
    } else {
      // The step grows no faster than 1 / rho, and often much slower.
      proximity.rho *= std::clamp(std::pow(size / 2.0, i + 1), 1e-4, 1e4);
    }
  }
  return trial;
}

double Probes::ShareOf(double promise) const {
  return promise > asked_promise_ ? asked_promise_ / promise : 1.0;
}

bool Probes::KeepWithinBounds(const Incumbent& best, const Trial& probe,
                              const Objective& objective) {
  const VectorXd inside =
      probe.point.cwiseMax(objective.lower()).cwiseMin(objective.upper());
  if (inside == probe.point) return true;
  const double promise = best.value - probe.predicted;
  // Half of the way to the first bound.
  const double room =
      (inside.array() != probe.point.array())
          .select((inside - best.point).cwiseQuotient(probe.point - best.point),
                  1.0)
          .minCoeff() /
      2.0;
  // A part that has just grown by kProbeGrowth must not be cut back as far.
  const double least = asked_promise_ == kInfinity ? tuning::kLargestShortening
                                                   : 2.0 / tuning::kProbeGrowth;
  if (!(promise > 0.0 && room >= least * ShareOf(promise))) return false;
  asked_promise_ = std::min(asked_promise_, room * promise);
  return true;
}

void Probes::Shorten(const Incumbent& best, Trial& probe) {
  const double promise = best.value - probe.predicted;
  const double share = ShareOf(promise);
  asked_promise_ = promise > 0.0 ? share * promise : kInfinity;
  shortened_ = share < 1.0;
  if (!shortened_) return;
  probe.point = best.point + share * (probe.point - best.point);
  probe.predicted = best.value - asked_promise_;
  last_length_ *= share;
}

void Probes::SteerShortening(double rise, double aim, double noise) {
  if (rise > noise) {
    // As if f were quadratic along the probe.
    asked_promise_ *=
        std::clamp(std::sqrt(aim / rise), tuning::kLargestShortening,
                   tuning::kProbeGrowth);
  } else {
    asked_promise_ =
        shortened_ ? tuning::kProbeGrowth * asked_promise_ : kInfinity;
  }
}

void Probes::Observe(const Evaluation& evaluation, const Forecast& forecast,
                     double best_value, double allowed_gap) {
  if (evaluation.refused()) {
    // It says nothing about f, so it has not failed.
    asked_promise_ *= tuning::kShareAfterRefusal;
    as_planned_ = as_planned_ && evaluation.has_new_boundary;
    return;
  }
  const double promised = best_value - forecast.predicted;
  const double decrease = best_value - evaluation.value;
  const double noise = tuning::kNoticeableNoises * forecast.noise;
  SteerShortening(
      -decrease,
      std::max({allowed_gap, last_promise_, tuning::kNoticeableNoises * noise}),
      noise);
  // It says nothing yet about the rest of its way.
  if (shortened_ && -decrease <= noise &&
      decrease < tuning::kFollowedShare * allowed_gap)
    return;
  const bool followed =
      promised > noise && decrease > tuning::kFollowedShare * promised;
  // Ever longer probes that gain ever less show that f levels off.
  const bool levels_off = followed && promised < last_promise_;
  if (followed) last_promise_ = promised;
  // Further on, neither the model nor f would be lower.
  const bool uphill = promised <= 0.0 && -decrease > allowed_gap;
  if (evaluation.outside_domain) {
    length_ = std::min(length_, last_length_) / tuning::kProbeGrowth;
    reach_ = 1.0;
    ++failures_;
  } else if (levels_off) {
    ++failures_;
  } else if (followed) {
    length_ = std::min(tuning::kProbeGrowth * length_, kInfiniteBound);
    reach_ *= tuning::kProbeGrowth;
    failures_ = 0;
  } else if (!shortened_ && !uphill && promised < noise &&
             length_ < kInfiniteBound) {
    // It was too short to test.
    length_ *= tuning::kProbeGrowth;
  } else if (!evaluation.has_new_cut) {
    // The model knew better, so the master was wrong.
    as_planned_ = false;
  } else if (as_planned_) {
    if (reach_ == 1.0) ++failures_;
    reach_ = 1.0;
  }
}

int Probes::ObserveCurvature(const Evaluation& evaluation,
                             const Forecast& forecast) {
  const double curvature =
      (evaluation.value - forecast.predicted) / (last_length_ * last_length_);
  if (!(curvature > 0.0 &&
        curvature < tuning::kFlatterProbe * least_curvature_))
    return 0;
  least_curvature_ = curvature;
  return std::exchange(failures_, 0);
}

void Probes::Persist(Archive& archive) {
  if (archive.version() < 2) {
    // Its failures are not carried over, since probes that were cut short
    // counted too.
    archive.Field("confirmation.length", length_);
    return;
  }
  archive.Field("probes.length", length_);
  archive.Field("probes.last_promise", last_promise_);
  archive.Field("probes.last_length", last_length_);
  archive.Field("probes.least_curvature", least_curvature_);
  archive.Field("probes.reach", reach_);
  archive.Field("probes.failures", failures_);
  archive.Field("probes.as_planned", as_planned_);
  archive.Field("probes.asked_promise", asked_promise_);
  archive.Field("probes.shortened", shortened_);
}

}  // namespace proxbundle::core
