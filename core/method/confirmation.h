#ifndef PROXBUNDLE_CORE_METHOD_CONFIRMATION_H_
#define PROXBUNDLE_CORE_METHOD_CONFIRMATION_H_

#include <optional>

#include "core/method/certificate.h"
#include "core/method/method.h"
#include "core/method/yardstick.h"

namespace proxbundle::core {

// Puts a gap estimate to the test before the run ends on it. A faint slope
// along a long valley passes any test on slopes alone. So the method first goes
// on for a while, which clears the slope of what points across the valley. Then
// the model's way down is tried with long steps: ten times longer while the
// objective follows it, until new cuts have closed it or a few tries have
// failed.
class Confirmation {
 public:
  // Whether the slope is rounding error, or the bounds prove the gap.
  static bool IsProof(const GapCertificate& certificate, const Incumbent& best,
                      const Yardstick& yardstick, double allowed_gap);

  // Starts over if the best value has moved by a good share of the allowed gap.
  void Track(double best_value, double allowed_gap);

  // Counts a round in which the estimate held. Returns whether enough have.
  bool Hold(int dimension, int64_t rounds);

  bool finished() const;

  // A long step from the best point. The search ends early on a trial whose
  // certificate is a proof.
  Trial Probe(const Incumbent& best, const Yardstick& yardstick,
              double allowed_gap, Proximity proximity, LowerModel& model);

  // Takes the result of the last probe, and the best value before it.
  void Observe(const Evaluation& evaluation, const Forecast& forecast,
               double best_value);

  void Persist(Archive& archive);

 private:
  // 0 before the first probe.
  double length_ = 0.0;
  double value_at_start_ = kInfinity;
  int64_t rounds_held_ = 0;
  int failures_ = 0;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_CONFIRMATION_H_
