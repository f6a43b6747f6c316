#include "core/planner.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/tuning.h"

namespace proxbundle::core {

Planner::Planner(const Options& options, LowerModel& model,
                 const BestPoint& best, Stopping& stopping)
    : options_(options),
      model_(model),
      values_(best),
      best_(best.incumbent()),
      stopping_(stopping) {}

VectorXd Planner::point() const {
  VectorXd point = model_.spares().Take();
  point = VectorXd::Map(query_.point.data(), std::ssize(query_.point));
  return point;
}

std::optional<Stop> Planner::Begin(const std::vector<double>& start) {
  query_ = {.round = 1, .point = start};
  query_.point.resize(model_.dimension());
  if (std::optional<std::string> crossed = model_.objective().CrossedBounds())
    return Stop{Status::kInfeasible, *std::move(crossed)};
  return PlanStart(point(), nullptr);
}

std::optional<Stop> Planner::Restart(const VectorXd& point,
                                     const BundleMethod* method) {
  model_.budget().StartRound();
  model_.set_known_feasible(best_.exists());
  return PlanStart(point, method);
}

void Planner::Observe(const Evaluation& evaluation, Step step,
                      const BundleMethod* method) {
  query_.last_step = step;
  outside_domain_ = evaluation.outside_domain;
  if (purpose_ == Purpose::kMethod && outside_domain_ &&
      !method->steers_rho() && best_.exists()) {
    retreat_.Start(evaluation.point, best_.value, forecast_);
  }
  if (purpose_ == Purpose::kCuts) retreat_.Observe(evaluation);
  if (purpose_ == Purpose::kGuarantee) guarantee_evaluated_ = true;
  if (step == Step::kSerious) guarantee_evaluated_ = false;
}

std::optional<Stop> Planner::PlanNext(Evaluation evaluation, Step step,
                                      BundleMethod* method,
                                      double elapsed_seconds) {
  const bool was_outside = outside_domain_;
  Observe(evaluation, step, method);
  const VectorXd& last = evaluation.point;
  model_.spares().Give(std::move(evaluation.gradient));
  model_.spares().Give(std::move(evaluation.gradient_size));

  model_.budget().StartRound();
  model_.set_allowed_gap(stopping_.allowed_gap());
  model_.set_known_feasible(best_.exists());
  std::optional<Stop> stop;
  if (method != nullptr && model_.IsComplete()) {
    stop = PlanStep(*method, NextRoundIsLast(elapsed_seconds), evaluation);
    if (const double depth = stopping_.ShedNoise();
        depth > 0.0 && model_.AffordsDenseCuts())
      method->AfterLowering(depth, model_.bundle());
    if (Prune(EffectiveBundleLimits(*method), model_.bundle()))
      stopping_.ExpectFewCuts();
  } else if (outside_domain_ && !best_.exists() &&
             // Projections can go on differing by their rounding.
             ((was_outside && !evaluation.has_new_boundary &&
               model_.objective().MeetsRows(last)) ||
              model_.Project(last).point == last) &&
             !model_.budget().interrupted()) {
    stop = {
        Status::kInvalidOracle,
        absl::StrFormat("the oracle is infinite or overflows in round %d, "
                        "before any point had a value, so there is nothing to "
                        "back off to; start at a point where it is finite and "
                        "that meets the constraints",
                        query_.round - 1)};
  } else {
    stop = PlanStart(outside_domain_ && best_.exists() ? best_.point : last,
                     method);
  }
  // With the same cuts, steps can go on differing by a few rounding errors.
  const double noise =
      (evaluation.has_new_cut ? 1.0 : tuning::kNoticeableNoises) *
      forecast_.noise;
  const bool promises_nothing =
      purpose_ == Purpose::kMethod &&
      std::abs(forecast_.at_center - forecast_.predicted) <= noise;
  stopping_.RecordProgress(
      forecast_.noise,
      promises_nothing || std::ranges::equal(last, query_.point));
  model_.spares().Give(std::move(evaluation.point));
  return stop;
}

std::optional<Stop> Planner::PlanStart(const VectorXd& point,
                                       const BundleMethod* method) {
  Trial trial = model_.Project(point);
  if (trial.status == MasterStatus::kInfeasible) return Infeasible();
  // A component gave no cut here, and might never. Follow the others' cuts.
  const bool asked_before =
      stopping_.wasted_rounds() > 0 && trial.point == point;
  if (asked_before && model_.bundle().size() > 0) {
    trial = model_.Prox(point,
                        method != nullptr ? method->proximity() : Proximity());
    if (trial.status == MasterStatus::kInfeasible) return Infeasible();
  }
  Ask(trial, Purpose::kStart);
  return std::nullopt;
}

std::optional<Stop> Planner::PlanStep(BundleMethod& method, bool last_round,
                                      const Evaluation& last) {
  if (std::optional<VectorXd> point = retreat_.Next(best_, model_)) {
    Ask({.point = *std::move(point), .rho = forecast_.rho}, Purpose::kCuts);
    return std::nullopt;
  }
  if (stopping_.probing()) {
    if (const std::optional<Trial> probe = stopping_.Confirm(query_.round))
      return AskProbe(*probe);
    if (stopping_.confirmed()) {
      // The query that a tighter tolerance would go on from.
      Ask({.point = best_.point, .rho = forecast_.rho}, Purpose::kCuts);
      return std::nullopt;
    }
  }
  Trial trial = method.Propose(model_);
  if (trial.status == MasterStatus::kInfeasible) return Infeasible();
  AskStep(method, trial, last);
  const bool ending = stopping_.LooksConverged(
      trial, method.proximity(), method.steers_rho(), query_.round);

  const VectorXd* unevaluated =
      guarantee_evaluated_ ? nullptr : method.Unevaluated();
  if (unevaluated != nullptr && (ending || last_round)) {
    trial.point = *unevaluated;
    Ask(trial, Purpose::kGuarantee);
  } else if (ending) {
    if (const std::optional<Trial> probe = stopping_.Confirm(query_.round))
      return AskProbe(*probe);
  }
  model_.Discard(std::move(trial));
  return std::nullopt;
}

void Planner::AskStep(const BundleMethod& method, Trial& trial,
                      const Evaluation& last) {
  if (last.refused() && !last.has_new_boundary) model_.Mend(trial);
  const bool solved = trial.status == MasterStatus::kSolved;
  // Whole steps approach a curved boundary from outside, and get no value.
  const bool stays_back = solved && last.has_new_boundary &&
                          purpose_ == Purpose::kMethod &&
                          options_.method == Method::kAuto;
  if (!stays_back) {
    Ask(trial, solved ? Purpose::kMethod : Purpose::kCuts,
        method.tolerates_stragglers());
    return;
  }
  Trial part = trial;
  part.point = *trial.center +
               tuning::kShareAfterRefusal * (trial.point - *trial.center);
  part.predicted = model_.ValueAt(part.point);
  Ask(part, Purpose::kMethod, method.tolerates_stragglers());
  forecast_.partial = true;
}

std::optional<Stop> Planner::AskProbe(const Trial& probe) {
  if (probe.status == MasterStatus::kInfeasible) return Infeasible();
  Ask(probe, Purpose::kProbe);
  return std::nullopt;
}

void Planner::Ask(const Trial& trial, Purpose purpose, bool may_run_ahead) {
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
  if (!routine || !may_run_ahead ||
      decrease <= tuning::kLastAsynchronousPromise * stopping_.allowed_gap()) {
    query_.coverage = Coverage::kAllNow;
  } else {
    query_.coverage =
        values_.awaits_answers() ? Coverage::kAny : Coverage::kAllEventually;
  }
}

Stop Planner::Infeasible() const {
  const bool has_cuts = query_.round > 1 || model_.bundle().size() > 0;
  return {Status::kInfeasible,
          has_cuts ? "no point meets the constraints and the feasibility cuts"
                   : "no point meets the bounds and the linear constraints"};
}

BundleLimits Planner::EffectiveBundleLimits(const BundleMethod& method) const {
  BundleLimits limits = method.bundle_limits();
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

bool Planner::NextRoundIsLast(double elapsed_seconds) const {
  const Limits& limits = stopping_.limits();
  if (query_.round == limits.max_rounds) return true;
  if (!limits.time_limit_seconds) return false;
  // Once two average rounds remain, as the time can run out within one.
  const double seconds_per_round = elapsed_seconds / (query_.round - 1);
  return elapsed_seconds + 2.0 * seconds_per_round >=
         *limits.time_limit_seconds;
}

void Planner::Grow() {
  retreat_ = {};
  query_.point.resize(model_.dimension());
}

void Planner::Persist(Archive& archive) {
  const int n = model_.dimension();
  archive.Field("query.point", query_.point, n);
  archive.Field("query.round", query_.round);
  archive.Field("query.accuracy", query_.accuracy);
  archive.Field("query.last_step", query_.last_step);
  archive.Field("query.coverage", query_.coverage);
  archive.Field("query.purpose", purpose_);
  archive.Field("forecast.rho", forecast_.rho);
  archive.Field("forecast.predicted", forecast_.predicted);
  archive.Field("forecast.at_center", forecast_.at_center);
  archive.Field("forecast.noise", forecast_.noise);
  archive.Field("guarantee_evaluated", guarantee_evaluated_);
  if (archive.version() >= 2) {
    archive.Field("forecast.duality_gap", forecast_.duality_gap);
    retreat_.Persist(archive, n);
    archive.Field("outside_domain", outside_domain_);
  }
  if (archive.version() >= 5)
    archive.Field("forecast.partial", forecast_.partial);
  if (!archive.reading()) return;
  archive.Require(
      query_.round >= 1 && query_.last_step <= Step::kSerious &&
          query_.coverage <= Coverage::kAny && purpose_ <= Purpose::kCuts &&
          std::ranges::all_of(
              query_.point, [](double value) { return std::isfinite(value); }),
      "query");
}

}  // namespace proxbundle::core
