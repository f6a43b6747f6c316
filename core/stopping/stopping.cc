#include "core/stopping/stopping.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/stopping/reweighting.h"
#include "core/tuning.h"

namespace proxbundle::core {

Stopping::Stopping(const Limits& limits, const Incumbent& best,
                   LowerModel& model)
    : limits_(limits),
      best_(best),
      model_(model),
      noise_(best, estimator_.slopes(), model.bundle()) {}

void Stopping::SetLimits(const Limits& limits) {
  const bool tighter = limits.tolerance < limits_.tolerance;
  limits_ = limits;
  if (!tighter) return;
  const bool confirmed_before = confirmed();
  claimed_value_ = -kInfinity;
  noise_.AllowLowering();
  evidence_ = Evidence::kNone;
  if (confirmed_before && target_gap() == allowed_gap() && BoundsProveGap())
    AcceptProof();
  StartOver();
}

double Stopping::target_gap() const {
  return std::max(allowed_gap(), 2.0 * oracle_noise_);
}

bool Stopping::can_surround() const {
  return model_.dimension() <= tuning::kMostSurroundedVariables;
}

bool Stopping::has_axes() const {
  return needs_axes_ ? model_.FitsDenseCuts() : model_.AffordsDenseCuts();
}

int Stopping::FailuresWanted(int64_t round) const {
  const double surrounding = 2.0 * model_.dimension() + 4.0;
  if (can_surround()) return surrounding;
  const double usual = tuning::kLeastFailures + tuning::kWaitShare * round;
  // Rounding may leave no probe that counts long before that many.
  const bool probes_count = wasted_rounds() < tuning::kMostWastedRounds / 2;
  if (model_.dimension() <= tuning::kMostFullyShapedVariables ||
      (model_.dimension() <= tuning::kMostFullyProbedVariables &&
       probes_count && model_.AffordsDenseCuts()))
    return std::max(usual, surrounding);
  if (!refuted_) return usual;
  return std::max(usual, std::min(surrounding, tuning::kRefutedShare * round));
}

bool Stopping::FellNoticeably() const {
  return best_.value < held_value_ - tuning::kNoticeableDecrease * target_gap();
}

void Stopping::Observe(int64_t round, const Evaluation& evaluation,
                       double noise_share) {
  inexactness_ = evaluation.inexactness;
  certificate_is_fresh_ = false;
  refuted_ |= best_.value < claimed_value_ - target_gap();
  rounds_inside_ = evaluation.outside_domain ? 0.0 : rounds_inside_ + 1.0;
  if (evaluation.value < kInfinity) {
    estimator_.Observe(evaluation, best_, target_gap());
    past_.Observe(evaluation);
  }
  // The bound so far allows only for the noise that was known.
  if (noise_.Observe(round, evaluation, noise_share))
    certificate_.lower_bound.reset();
}

void Stopping::ObserveProbe(const Evaluation& evaluation,
                            const Forecast& forecast,
                            double best_value_before) {
  probes_.Observe(evaluation, forecast, best_value_before, target_gap());
  inconclusive_ = !probes_.as_planned();
  if (!can_surround() && !inconclusive_) {
    const int forgotten = probes_.ObserveCurvature(evaluation, forecast);
    if (!scouting_) probes_left_ += forgotten;
  }
  if (FellNoticeably() && level_set_ && level_set_->is_open()) {
    // An open metric is of no use to the method, so the probes go on down.
    held_value_ = best_.value;
    probes_.ForgetFailures();
    scouting_ = true;
    probes_left_ = tuning::kProbesAfterDescent;
  }
  // The turn ends, but the probes' metric stays for the method to adopt.
  if (inconclusive_ || FellNoticeably()) probes_left_ = 0;
}

const Metric* Stopping::probe_metric() const {
  return level_set_ && !level_set_->is_open() ? &level_set_->metric() : nullptr;
}

void Stopping::Adopt(const Trial& trial) {
  if (!best_.exists()) return;
  const std::optional<double> known = certificate_.lower_bound;
  const double rounding =
      noise_.RoundingOf(trial, tuning::kHarmlessRounding * allowed_gap());
  oracle_noise_ = noise_.Beyond(rounding);
  certificate_.Adopt(trial, best_, model_.objective(), rounding + oracle_noise_,
                     noise_.slope_share());
  certificate_is_fresh_ = true;
  if (known > certificate_.lower_bound) certificate_.lower_bound = known;
  gap_ = estimator_.Gap(certificate_, best_);
  if (level_set_ && level_set_->is_complete() &&
      level_set_->Suits(certificate_)) {
    gap_ = std::min(gap_, certificate_.error + SlopeInLevelSet() /
                                                   tuning::kProofSlope *
                                                   target_gap());
  }
}

void Stopping::StartOver() {
  rounds_held_ = 0;
  probes_left_ = 0;
  probes_.StartOver();
  level_set_.reset();
  needs_axes_ = false;
}

bool Stopping::LooksConverged(const Trial& step, const Proximity& proximity,
                              bool steers, int64_t round) {
  evidence_ = Evidence::kNone;
  if (FellNoticeably()) {
    held_value_ = best_.value;
    StartOver();
  }
  Adopt(step);
  if (!certificate_.exists()) return false;
  const bool stuck = wasted_rounds() > 0;
  // Stuck steps will not lower their certificate's error, which may come from
  // the master's rounding alone. Probes make certificates of their own.
  const bool promises_little = best_.value - step.predicted <= target_gap() &&
                               (stuck || certificate_.error <= target_gap());
  const int64_t period = 1 + tuning::kSearchPeriodShare * round;
  if (gap_ > target_gap() && promises_little && rounds_held_ % period == 0)
    SearchCertificate(step, proximity);

  const bool holds = gap_ <= target_gap();
  if (!holds && !(promises_little && (steers || stuck))) return false;
  const int failures_left = FailuresWanted(round) - probes_.failures();
  const double wait = std::min(model_.dimension() + 2.0,
                               tuning::kLeastWait + tuning::kWaitShare * round);
  if (++rounds_held_ <= wait && !stuck && !BoundsProveGap() &&
      !SlopeIsRounding() && !(holds && failures_left <= 0)) {
    return false;
  }
  rounds_held_ = 0;
  const bool large =
      !has_axes() || model_.dimension() > tuning::kMostFullyProbedVariables;
  if (large && promises_little && !BoundsProveGap()) SearchProof(proximity);
  scouting_ = gap_ > target_gap() && !can_surround();
  if (gap_ <= target_gap())
    claimed_value_ = std::max(claimed_value_, best_.value);
  probes_left_ =
      std::max<int>(tuning::kScoutingProbes,
                    scouting_ ? tuning::kWaitShare * round : failures_left + 1);
  return true;
}

// Looks among longer steps than the method's, which have smaller slopes.
void Stopping::SearchCertificate(const Trial& step, Proximity proximity) {
  const std::vector<double> weights = model_.bundle().Weights();
  proximity.optional = true;
  for (int i = 0; i < tuning::kMostCertificateSolves; ++i) {
    const double gap_before = gap_;
    proximity.rho /= 10.0;
    const Trial trial = model_.Prox(best_.point, proximity);
    if (trial.status != MasterStatus::kSolved) break;
    Adopt(trial);
    if (gap_ <= target_gap()) return;
    // A smaller rho only trades a smaller slope for a larger error.
    if (certificate_.error > target_gap()) break;
    if (i > 0 && gap_ > tuning::kSmallerGap * gap_before) break;
  }
  // Pruning and primal recovery need the weights of the method's own step.
  model_.bundle().SetWeights(weights);
  Adopt(step);
}

// Spares a large problem its level set, which is dear. Reweighting mends the
// interior point method's slope. That of the other solvers falls with rho.
void Stopping::SearchProof(Proximity proximity) {
  Candidate best = Present();
  proximity.optional = true;
  double last_slope = kInfinity;
  for (int i = 0; i < tuning::kMostProofSolves; ++i) {
    Trial trial = model_.Prox(best_.point, proximity);
    const double slope = model_.FreeSlope(trial).norm();
    const bool falls = slope < std::exchange(last_slope, slope) / 2.0;
    if (i == 0) Reweight(model_, trial);
    Adopt(trial);
    if (SlopeIsInvisible()) return;
    if (gap_ <= std::max(best.gap, target_gap()) &&
        certificate_.slope.norm() < best.certificate.slope.norm())
      best = Present();
    if (!falls || certificate_.error > target_gap()) break;
    proximity.rho /= 10.0;
  }
  Keep(best);
}

bool Stopping::BoundsProveGap() const {
  return best_.value - certificate_.lower_bound.value_or(-kInfinity) <=
         target_gap();
}

bool Stopping::SlopeIsInvisible() const {
  return SlopeIsRounding() && certificate_.CancelsTo(tuning::kInvisibleSlope);
}

bool Stopping::SlopeIsRounding() const {
  return gap_ <= target_gap() &&
         certificate_.CancelsTo(tuning::kRoundingRemainder) &&
         estimator_.RelativeSlope(certificate_) <= tuning::kRoundingSlope;
}

double Stopping::SlopeInLevelSet() const {
  return level_set_->SlopeLength(certificate_.slope) / target_gap();
}

void Stopping::FitLevelSet() {
  // A probe's Proximity points at its metric, so it must keep its place.
  level_set_ = LevelSet(model_, past_, best_, certificate_, estimator_.slopes(),
                        target_gap(),
                        !has_axes() ? LevelSet::Shape::kDiagonal
                        : may_open_ ? LevelSet::Shape::kOpen
                                    : LevelSet::Shape::kClosed);
  probes_since_fit_ = 0;
}

bool Stopping::Examine(Candidate& flattest) {
  if (BoundsProveGap() || SlopeIsInvisible()) return flattest.proven = true;
  if (gap_ > target_gap()) return false;
  if (!level_set_->Suits(certificate_)) FitLevelSet();
  const double slope = SlopeInLevelSet();
  if (SlopeIsRounding() && slope <= tuning::kProofSlope)
    return flattest.proven = true;
  if (slope < flattest.slope) flattest = Present(slope);
  return false;
}

bool Stopping::Withstands(const Candidate& flattest, bool has_probe,
                          int64_t round) const {
  if (flattest.gap > target_gap()) return false;
  const bool probed = probes_.failures() >= FailuresWanted(round);
  if (probed && !can_surround()) return true;
  if ((has_probe && !probed) || flattest.slope > tuning::kEstimateSlope)
    return false;
  // The second test serves a function that levels off and has no minimiser.
  const GapCertificate& certificate = flattest.certificate;
  return certificate.CancelsTo(tuning::kClosedRemainder) ||
         certificate.slope.norm() * std::max(1.0, best_.point.norm()) <=
             target_gap();
}

void Stopping::AcceptProof() {
  const bool by_bounds = BoundsProveGap();
  // The estimate may be smaller, but it is not what they prove.
  if (by_bounds) gap_ = std::max(0.0, best_.value - *certificate_.lower_bound);
  evidence_ = by_bounds || !noise_.blurs_slopes() ? Evidence::kProof
                                                  : Evidence::kEstimate;
}

std::optional<Trial> Stopping::SeekProbe(int64_t round, Candidate& flattest) {
  const bool may_open =
      !can_surround() &&
      (round / tuning::kRoundsPerShape + skipped_shapes_) % 2 == 1;
  if (std::exchange(may_open_, may_open) != may_open || !level_set_ ||
      !level_set_->Suits(certificate_) ||
      ++probes_since_fit_ * tuning::kFitWorkPerProbe > level_set_->work()) {
    FitLevelSet();
  }
  if (certificate_is_fresh_ && Examine(flattest)) return std::nullopt;
  const Metric* first = &level_set_->metric();
  const Metric* second = level_set_->whole_metric();
  if (second == nullptr ||
      model_.dimension() > tuning::kMostFullyShapedVariables)
    return SeekProbeIn(*first, flattest);
  // Probes that cannot follow the slope would fail without testing it.
  if (SlopeInLevelSet() > tuning::kEstimateSlope &&
      level_set_->Hides(certificate_.slope))
    std::swap(first, second);
  // One metric hides faint slopes, and in the other steep ones cancel badly.
  std::optional<Trial> probe = SeekProbeIn(*first, flattest);
  if (probe || flattest.proven || flattest.slope <= tuning::kEstimateSlope)
    return probe;
  return SeekProbeIn(*second, flattest);
}

bool Stopping::BoundsAreLoose() const {
  const Objective& objective = model_.objective();
  // A step that misses a row is projected, and so brought within the bounds.
  if (!objective.has_bounds() || !objective.rows().empty()) return false;
  const Eigen::ArrayXd covered = (best_.point - estimator_.origin()).cwiseAbs();
  const auto are_loose = [&](const VectorXd& bounds) {
    const Eigen::ArrayXd room = (best_.point - bounds).cwiseAbs();
    return (room == 0.0 || room > covered).all();
  };
  return are_loose(objective.lower()) && are_loose(objective.upper());
}

std::optional<Trial> Stopping::SeekProbeIn(const Metric& metric,
                                           Candidate& flattest) {
  // This rho would promise about the target gap along the present slope.
  const double slope =
      std::clamp(metric.SlopeLength(certificate_.slope) / target_gap(),
                 tuning::kProofSlope, 1.0);
  Proximity proximity = {.rho = target_gap() * slope * slope,
                         .metric = &metric,
                         .slack = tuning::kProbeSlack * target_gap(),
                         .optional = true};
  const auto plan = [&] {
    return probes_.Plan(best_, estimator_.origin(), target_gap(), proximity,
                        model_, [&](const Trial& trial) {
                          Adopt(trial);
                          return Examine(flattest);
                        });
  };
  if (can_surround() || !BoundsAreLoose()) return plan();
  // A long probe meets many bounds, and each is a dense row. The part that is
  // asked seldom meets any. Tight bounds repay that cost in rounds.
  proximity.crosses_bounds = true;
  std::optional<Trial> probe = plan();
  if (!probe || probes_.KeepWithinBounds(best_, *probe, model_.objective()))
    return probe;
  proximity.crosses_bounds = false;
  return plan();
}

std::optional<Trial> Stopping::SeekProbeInEitherShape(int64_t round,
                                                      Candidate& flattest) {
  std::optional<Trial> probe = SeekProbe(round, flattest);
  // Where few cuts shape the level set, it may be the shape that allows no
  // probe.
  if (probe || flattest.proven || can_surround() || !has_axes() ||
      level_set_->is_complete())
    return probe;
  ++skipped_shapes_;
  return SeekProbe(round, flattest);
}

bool Stopping::MayHideValley(const Candidate& flattest) const {
  return !flattest.proven && !has_axes() && model_.FitsDenseCuts() &&
         estimator_.RelativeSlope(flattest.certificate) >
             tuning::kFaintestValley;
}

Stopping::Candidate Stopping::Present(double slope) const {
  return {certificate_, gap_, model_.bundle().Weights(), slope};
}

void Stopping::Keep(const Candidate& candidate) {
  certificate_ = candidate.certificate;
  gap_ = candidate.gap;
  model_.bundle().SetWeights(candidate.weights);
}

std::optional<Trial> Stopping::Confirm(int64_t round) {
  const int probes_left = std::exchange(probes_left_, 0) - 1;
  const bool evident =
      certificate_is_fresh_ && (BoundsProveGap() || SlopeIsInvisible());
  evidence_ = Evidence::kNone;
  if (evident) AcceptProof();
  if (evident || !(target_gap() > 0.0)) return std::nullopt;

  Candidate flattest;
  std::optional<Trial> probe = SeekProbeInEitherShape(round, flattest);
  bool stands = Withstands(flattest, probe.has_value(), round);
  if (stands && MayHideValley(flattest)) {
    // Axes have the last word if their master problem can be solved.
    Keep(flattest);
    needs_axes_ = true;
    level_set_.reset();
    probes_.ForgetFailures();
    Candidate oblique;
    probe = SeekProbeInEitherShape(round, oblique);
    const bool unsolved = probe && probe->status == MasterStatus::kFailed;
    if (oblique.proven || (!unsolved && model_.budget().Affords(0.0))) {
      flattest = std::move(oblique);
      stands = Withstands(flattest, probe.has_value(), round);
    }
  }
  if (probe && probe->status == MasterStatus::kInfeasible) return probe;
  if (flattest.proven) {
    AcceptProof();
    return std::nullopt;
  }
  // A search that was cut short has not shown that no probe is left.
  if (stands && !model_.budget().interrupted()) {
    Keep(flattest);
    evidence_ = Evidence::kEstimate;
    return std::nullopt;
  }
  if (probe && probes_.as_planned()) {
    probes_left_ = probes_left;
  } else {
    inconclusive_ = true;
  }
  if (!probe) return probe;
  Adopt(*probe);
  probes_.Shorten(best_, *probe);
  return probe;
}

double Stopping::ShedNoise() {
  if (gap_ > target_gap()) return 0.0;
  // The bound may come from an earlier round's weights.
  const double doubt = noise_.Doubt(/*any_weights=*/BoundsProveGap());
  const double harmless = tuning::kHarmlessRounding * allowed_gap();
  if (doubt <= std::max(harmless, allowed_gap() - gap_)) return 0.0;
  const double doubt_in_bound = noise_.Doubt(/*any_weights=*/true);
  if (!noise_.LowerFarCuts(harmless)) return 0.0;
  if (certificate_.lower_bound) *certificate_.lower_bound -= doubt_in_bound;
  oracle_noise_ = 0.0;
  evidence_ = Evidence::kNone;
  claimed_value_ = -kInfinity;
  StartOver();
  return doubt;
}

void Stopping::RecordProgress(double noise, bool repeats) {
  progress_.Record(best_.value, gap_, noise,
                   std::exchange(inconclusive_, false) || repeats);
}

Statistics Stopping::Complete(Statistics run) const {
  run.best_value = best_.value;
  run.gap = gap_;
  run.evidence = evidence_;
  run.rounds_without_progress = progress_.rounds_without_progress();
  run.wasted_rounds = progress_.wasted_rounds();
  run.failed_probes = probes_.failures();
  run.inexactness = inexactness_;
  run.oracle_noise = oracle_noise_;
  run.outside_domain = rounds_inside_ <= run.rounds_without_progress;
  const bool still_falls = best_.value == held_value_;
  if (still_falls && estimator_.origin().size() > 0) {
    run.distance_covered = best_.point.lpNorm<Eigen::Infinity>() -
                           estimator_.origin().lpNorm<Eigen::Infinity>();
  }
  run.gain_is_rounding =
      run.distance_covered >= kInfiniteBound &&
      estimator_.origin_value() - best_.value <=
          tuning::kNoticeableNoises * noise_.RoundingOfCuts();
  return run;
}

std::optional<Stop> Stopping::Check(Statistics run) const {
  run = Complete(run);
  for (const auto check : {CheckOutcome, CheckWorkLimits, CheckStall}) {
    if (std::optional<Stop> stop = check(limits_, run)) return stop;
  }
  return std::nullopt;
}

std::optional<Stop> Stopping::CheckTime(Statistics run) const {
  if (!limits_.time_limit_seconds) return std::nullopt;
  return CheckWorkLimits(limits_, Complete(run));
}

void Stopping::DiscardCertificate() {
  certificate_ = {};
  gap_ = kInfinity;
  evidence_ = Evidence::kNone;
}

int64_t Stopping::bytes() const {
  return past_.bytes() + (level_set_ ? level_set_->bytes() : 0);
}

void Stopping::Grow(int count) {
  DiscardCertificate();
  estimator_.Grow(count);
  noise_.Grow(count);
  held_value_ = kInfinity;
  claimed_value_ = -kInfinity;
  probes_ = {};
  past_.Clear();
  StartOver();
  progress_ = {};
}

void Stopping::Persist(Archive& archive) {
  certificate_.Persist(archive, model_.dimension());
  estimator_.Persist(archive, model_.dimension());
  probes_.Persist(archive);
  past_.Persist(archive, model_.dimension());
  progress_.Persist(archive);
  noise_.Persist(archive, model_.dimension());
  archive.Field("gap", gap_);
  archive.Field("gap_confirmed", evidence_);
  archive.Field("confirmation.value", held_value_);
  archive.Field("confirmation.rounds_held", rounds_held_);
  archive.Field("inexactness", inexactness_);
  if (archive.version() >= 2) {
    archive.Field("probes.scouting", scouting_);
    archive.Field("probes.left", probes_left_);
    archive.Field("noise.in_certificate", oracle_noise_);
    archive.Field("probes.claimed_value", claimed_value_);
    archive.Field("probes.refuted", refuted_);
    archive.Field("probes.skipped_shapes", skipped_shapes_);
    archive.Field("rounds_inside", rounds_inside_);
  }
  archive.Require(evidence_ <= Evidence::kProof, "gap_confirmed");
  archive.Require(best_.exists() || (!certificate_.exists() &&
                                     estimator_.origin().size() == 0),
                  "best");
}

}  // namespace proxbundle::core
