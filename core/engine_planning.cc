#include <algorithm>
#include <cmath>
#include <utility>

#include "core/engine.h"

namespace proxbundle::core {
namespace {

constexpr int64_t kDefaultBundleBytes = int64_t{1} << 30;
// The share of the predicted decrease that inexact oracles may use up.
constexpr double kAccuracyShare = 0.1;
constexpr int kMostCertificateSolves = 6;

}  // namespace

void Engine::PlanStart(const VectorXd& point) {
  Trial trial = model_.Project(point);
  if (trial.status == MasterStatus::kInfeasible) return StopAsInfeasible();
  // A component gave no cut here, and might never. Follow the others' cuts.
  const bool asked_before =
      progress_.wasted_rounds() > 0 && trial.point == point;
  if (asked_before && model_.bundle().size() > 0) {
    trial = model_.Prox(point, started_ ? method_->proximity() : Proximity());
    if (trial.status == MasterStatus::kInfeasible) return StopAsInfeasible();
  }
  Ask(trial, Purpose::kStart);
}

void Engine::PlanStep(bool last_round) {
  Trial trial = method_->Propose(model_);
  if (trial.status == MasterStatus::kInfeasible) return StopAsInfeasible();
  AdoptCertificate(trial);
  Ask(trial, Purpose::kMethod);
  gap_confirmed_ = false;

  std::optional<Proximity> sufficient;
  if (gap_ <= allowed_gap()) {
    sufficient = method_->proximity();
  } else if (certificate_.exists() && certificate_.error <= allowed_gap() &&
             best_.value - trial.predicted <= allowed_gap()) {
    sufficient = SearchCertificate();
    // Pruning and primal recovery need the weights of the method's own step.
    if (!sufficient) AdoptCertificate(method_->Propose(model_));
  }

  confirmation_.Track(best_.value, allowed_gap());
  const bool ending =
      sufficient && (IsProven() || progress_.wasted_rounds() > 0 ||
                     confirmation_.Hold(problem_.dimension, query_.round));
  const VectorXd* unevaluated =
      guarantee_evaluated_ ? nullptr : method_->Unevaluated();
  if (unevaluated != nullptr && (ending || last_round)) {
    trial.point = *unevaluated;
    Ask(trial, Purpose::kGuarantee);
  } else if (ending) {
    Confirm(*sufficient);
  }
}

std::optional<Proximity> Engine::SearchCertificate() {
  Proximity proximity = method_->proximity();
  for (int i = 0; i < kMostCertificateSolves; ++i) {
    const double gap_before = gap_;
    proximity.rho /= 10.0;
    const Trial trial = model_.Prox(best_.point, proximity);
    if (trial.status != MasterStatus::kSolved) break;
    AdoptCertificate(trial);
    if (gap_ <= allowed_gap()) return proximity;
    // A smaller rho only trades a smaller slope for a larger error.
    if (certificate_.error > allowed_gap()) break;
    if (i > 0 && gap_ > 0.99 * gap_before) break;
  }
  return std::nullopt;
}

bool Engine::IsProven() const {
  return Confirmation::IsProof(certificate_, best_, yardstick_, allowed_gap());
}

void Engine::Confirm(const Proximity& proximity) {
  gap_confirmed_ = confirmation_.finished() || IsProven();
  if (gap_confirmed_) return;
  const Trial probe =
      confirmation_.Probe(best_, yardstick_, allowed_gap(), proximity, model_);
  if (probe.status == MasterStatus::kInfeasible) return StopAsInfeasible();
  AdoptCertificate(probe);
  gap_confirmed_ = IsProven();
  if (!gap_confirmed_) Ask(probe, Purpose::kProbe);
}

void Engine::AdoptCertificate(const Trial& trial) {
  if (!best_.exists() || trial.status == MasterStatus::kInfeasible) return;
  const std::optional<double> known = certificate_.lower_bound;
  certificate_ = Certify(trial, best_, model_.objective());
  if (known > certificate_.lower_bound) certificate_.lower_bound = known;
  gap_ = yardstick_.Gap(certificate_, best_);
}

void Engine::Ask(const Trial& trial, Purpose purpose) {
  purpose_ = purpose;
  forecast_ = {trial.rho, trial.predicted, trial.at_center, trial.noise};
  query_.point.assign(trial.point.begin(), trial.point.end());

  const double decrease =
      std::min(trial.at_center, best_.value) - trial.predicted;
  const bool routine = purpose == Purpose::kMethod &&
                       progress_.wasted_rounds() == 0 && decrease > 0.0;
  query_.accuracy =
      routine ? kAccuracyShare * decrease / model_.bundle().components() : 0.0;
  // Near the end only proven values count, so there is no use in running ahead.
  if (!routine || !method_->tolerates_stragglers() ||
      decrease <= allowed_gap() / 10.0) {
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
  limits.max_cuts = options_.max_cuts.value_or(limits.max_cuts);
  limits.max_bytes = options_.max_bundle_bytes.value_or(kDefaultBundleBytes);
  return limits;
}

bool Engine::NextRoundIsLast(double elapsed_seconds) const {
  if (query_.round == limits_.max_rounds) return true;
  if (!limits_.time_limit_seconds) return false;
  // Once two average rounds remain, as the time can run out within one.
  const double seconds_per_round = elapsed_seconds / (query_.round - 1);
  return elapsed_seconds + 2.0 * seconds_per_round >=
         *limits_.time_limit_seconds;
}

}  // namespace proxbundle::core
