#ifndef PROXBUNDLE_CORE_STOPPING_PROBES_H_
#define PROXBUNDLE_CORE_STOPPING_PROBES_H_

#include <optional>

#include "absl/functional/function_ref.h"
#include "core/method/incumbent.h"
#include "core/method/method.h"

namespace proxbundle::core {

// Tests the claim that no point beats the best one by the allowed gap. A probe
// is the nearest point at which the model does. Either f follows the model
// there, which refutes the claim, or the new cuts close that way down.
//
// The oracle is asked only as far along that way as f is expected to rise by
// the allowed gap. By convexity a cut from there closes the whole way too, and
// its small error keeps it useful to later certificates.
class Probes {
 public:
  // Searches rho, from that of `proximity`, for the next
  // probe. Returns nothing if the model has no way down that far, or as soon as
  // a trial `suffices`.
  std::optional<Trial> Plan(const Incumbent& best, const VectorXd& origin,
                            double allowed_gap, Proximity proximity,
                            LowerModel& model,
                            absl::FunctionRef<bool(const Trial&)> suffices);

  // Takes a planned probe that may cross bounds, and sees to it that the part
  // that is asked does not. Returns false if too little of it would be left.
  bool KeepWithinBounds(const Incumbent& best, const Trial& probe,
                        const Objective& objective);

  // Moves a planned probe to the point that the oracle is asked.
  void Shorten(const Incumbent& best, Trial& probe);

  // Takes the result of the last probe, and the best value before it.
  void Observe(const Evaluation& evaluation, const Forecast& forecast,
               double best_value, double allowed_gap);

  // Takes the last probe's result again. If f is far less curved along it than
  // along any before, the probes are closing in on a valley, and their failures
  // so far are forgotten. Returns how many those were.
  int ObserveCurvature(const Evaluation& evaluation, const Forecast& forecast);

  // How many probes f has not followed, since the last that it did.
  int failures() const { return failures_; }

  // Whether the last probe came out as planned. One that a failed master cut
  // short is no evidence.
  bool as_planned() const { return as_planned_; }

  void ForgetFailures() {
    failures_ = 0;
    least_curvature_ = kInfinity;
  }

  // Forgets all but how far probes have got.
  void StartOver() {
    ForgetFailures();
    last_promise_ = 0.0;
    asked_promise_ = kInfinity;
  }

  void Persist(Archive& archive);

 private:
  // How much of the way to a probe with this promise is asked.
  double ShareOf(double promise) const;
  void SteerShortening(double rise, double aim, double noise);

  // The longest that a probe may be, so that the oracle is not asked far beyond
  // the points it has seen unless f has followed that far. 0 before the first.
  double length_ = 0.0;
  // The decrease that a probe promises, in allowed gaps.
  double reach_ = 1.0;
  // The last probe's length, and the promise of the last that f followed.
  double last_length_ = 0.0;
  double last_promise_ = 0.0;
  double least_curvature_ = kInfinity;
  // The most that the point that is asked may promise.
  double asked_promise_ = kInfinity;
  bool shortened_ = false;
  int failures_ = 0;
  bool as_planned_ = false;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_STOPPING_PROBES_H_
