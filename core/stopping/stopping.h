#ifndef PROXBUNDLE_CORE_STOPPING_STOPPING_H_
#define PROXBUNDLE_CORE_STOPPING_STOPPING_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "core/method/consistency.h"
#include "core/method/incumbent.h"
#include "core/method/method.h"
#include "core/stopping/certificate.h"
#include "core/stopping/gap_estimator.h"
#include "core/stopping/level_set.h"
#include "core/stopping/oracle_noise.h"
#include "core/stopping/probes.h"
#include "core/stopping/progress.h"
#include "core/stopping/termination.h"

namespace proxbundle::core {

// Decides when a run ends, and why. In each round the engine calls
//
//   Observe         with the answers;
//   LooksConverged  with the method's next step, unless `probing`;
//   Confirm         if either says so, and asks the probe that this may return;
//   RecordProgress, then Check.
//
// docs/methods.md gives the tests with their formulas.
class Stopping {
 public:
  // `best` and `model` must outlive it.
  Stopping(const Limits& limits, const Incumbent& best, LowerModel& model);

  const Limits& limits() const { return limits_; }
  // A tighter tolerance has to be confirmed anew.
  void SetLimits(const Limits& limits);

  // The gap that the tolerance allows at the best value.
  double allowed_gap() const { return AllowedGap(limits_, best_.value); }

  // Takes an evaluation that `best` has taken into account, and the error that
  // its answers showed, as a share of their terms' size.
  void Observe(int64_t round, const Evaluation& evaluation, double noise_share);
  // Takes a probe's result too, and the best value before it.
  void ObserveProbe(const Evaluation& evaluation, const Forecast& forecast,
                    double best_value_before);
  // Restates the certificate for a point that is about to become the best.
  void Rebase(const Incumbent& better) { certificate_.Rebase(best_, better); }

  // Takes the certificate of the method's step, which must be the model's last
  // solve, or a better one. Returns whether the gap has looked small for long
  // enough to be put to the test. If the method `steers` its rho, a small
  // promise counts as such a look.
  bool LooksConverged(const Trial& step, const Proximity& proximity,
                      bool steers, int64_t round);

  // Whether it is still the probes' turn.
  bool probing() const { return probes_left_ > 0; }

  // Confirms the gap, or returns the probe to ask next if there is one.
  std::optional<Trial> Confirm(int64_t round);
  bool confirmed() const { return evidence_ != Evidence::kNone; }
  // The metric of the last probe, if a method can go on with it.
  const Metric* probe_metric() const;

  // Lowers far cuts, so that the run goes on, if only their noise keeps the gap
  // over the tolerance, or if noise that has not shown could hide such a gap.
  // Returns by how much that lowered the certificate.
  double ShedNoise();

  // Says that the bundle has lost cuts to its limits.
  void ExpectFewCuts() { past_.Start(); }

  // `repeats` says that the next query asks nothing that is not known.
  void RecordProgress(double noise, bool repeats);
  int64_t wasted_rounds() const { return progress_.wasted_rounds(); }
  void ForgetStall() { progress_ = {}; }

  // `run` gives what only the engine knows.
  std::optional<Stop> Check(Statistics run) const;
  std::optional<Stop> CheckTime(Statistics run) const;

  const GapCertificate& certificate() const { return certificate_; }
  const GapEstimator& estimator() const { return estimator_; }
  Leeway leeway() const { return noise_.LeewayWith(allowed_gap() / 2.0); }
  // For answers that turned out invalid.
  void DiscardCertificate();

  int64_t bytes() const;
  // Appends variables, of which the certificate says nothing.
  void Grow(int count);
  void Persist(Archive& archive);

 private:
  // A certificate whose estimate meets the tolerance, with the bundle's weights
  // behind it and its SlopeInLevelSet.
  struct Candidate {
    GapCertificate certificate;
    double gap = kInfinity;
    std::vector<double> weights;
    double slope = kInfinity;
    // Whether the present certificate is a proof, so that none is needed.
    bool proven = false;
  };

  // The allowed gap, or the least that the oracle's noise lets us confirm.
  double target_gap() const;
  bool can_surround() const;
  // Whether the level set is more than its diagonal.
  bool has_axes() const;
  int FailuresWanted(int64_t round) const;
  bool FellNoticeably() const;

  void Adopt(const Trial& trial);
  void StartOver();
  void SearchCertificate(const Trial& step, Proximity proximity);
  void SearchProof(Proximity proximity);

  bool BoundsProveGap() const;
  bool SlopeIsRounding() const;
  bool SlopeIsInvisible() const;
  // The certificate's slope over the level set's unit ball, in target gaps.
  double SlopeInLevelSet() const;
  void FitLevelSet();
  // Returns whether the certificate is a proof, and otherwise keeps it in
  // `flattest` if it beats that.
  bool Examine(Candidate& flattest);
  std::optional<Trial> SeekProbe(int64_t round, Candidate& flattest);
  // Whether there are bounds and no rows, and the best point either lies on
  // each bound or is further from it than from the start.
  bool BoundsAreLoose() const;
  std::optional<Trial> SeekProbeIn(const Metric& metric, Candidate& flattest);
  std::optional<Trial> SeekProbeInEitherShape(int64_t round,
                                              Candidate& flattest);
  // Whether the level set is diagonal, and its axes could tell more.
  bool MayHideValley(const Candidate& flattest) const;
  // The present certificate as a candidate, and the way back to one.
  Candidate Present(double slope = kInfinity) const;
  void Keep(const Candidate& candidate);
  void AcceptProof();
  bool Withstands(const Candidate& flattest, bool has_probe,
                  int64_t round) const;

  Statistics Complete(Statistics run) const;

  Limits limits_;
  const Incumbent& best_;
  LowerModel& model_;

  GapCertificate certificate_;
  GapEstimator estimator_;
  OracleNoise noise_;
  double gap_ = kInfinity;
  Evidence evidence_ = Evidence::kNone;

  // The best value when the test last started over.
  double held_value_ = kInfinity;
  // The method and the probes take turns. These count the rounds of each.
  int64_t rounds_held_ = 0;
  int probes_left_ = 0;
  // Whether the turn is a short one, as the estimate does not hold yet.
  bool scouting_ = false;
  // The best value when the estimate first held, and whether it has since been
  // beaten by the gap.
  double claimed_value_ = -kInfinity;
  bool refuted_ = false;
  Probes probes_;
  PastCuts past_;
  std::optional<LevelSet> level_set_;
  int probes_since_fit_ = 0;
  // Whether it is the turn of an open level set.
  bool may_open_ = false;
  // Whether a diagonal level set has done what it can.
  bool needs_axes_ = false;
  // The turns that ended early, for want of a probe.
  int64_t skipped_shapes_ = 0;
  // Whether the certificate and the bundle's weights are of this round.
  bool certificate_is_fresh_ = false;
  // Whether this round's probe, or the search for the next, showed nothing.
  bool inconclusive_ = false;

  // What the noise comes to in the certificate.
  double oracle_noise_ = 0.0;
  // Since a point lay outside the domain.
  double rounds_inside_ = kInfinity;
  double inexactness_ = 0.0;
  Progress progress_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_STOPPING_STOPPING_H_
