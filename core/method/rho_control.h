#ifndef PROXBUNDLE_CORE_METHOD_RHO_CONTROL_H_
#define PROXBUNDLE_CORE_METHOD_RHO_CONTROL_H_

#include "absl/functional/function_ref.h"
#include "core/model/archive.h"

namespace proxbundle::core {

// Steers rho so that the value which the model promises at the next point stays
// level from round to round.
//
// If the promised value keeps rising, it lay below the optimum, and steps are
// too long. If it keeps falling, the steps aim too low. So it settles near the
// optimum, as the level of a level method does, but needs no lower bound. Null
// steps raise it only as far as their cuts bite, so rho cannot run away.
//
// Under a rho that is far too small the method is Kelley's, whose promised
// value hardly rises. Overshoots show that: steps that lose more than they
// promised.
class RhoControl {
 public:
  void Start(double rho) { rho_ = rho; }
  double rho() const { return rho_; }

  // Takes the decrease that a step achieved, and how far its cut lies under the
  // center's value, both as shares of the promised decrease. `proximal_share`
  // gives rho |step|^2 as such a share, and is asked only after an overshoot.
  void AfterRound(double achieved, double cut_error,
                  absl::FunctionRef<double()> proximal_share);

  // Takes the value that the model promises now, at the same rho as before.
  // Returns whether rho changed.
  bool Steer(double promised_value);

  // Records the step that is taken.
  void Commit(double promised_value, double promised_decrease);

  // Multiplies rho to make up for a metric's change of scale.
  void Rescale(double factor);

  // Sets rho for a reason that says nothing about the trend.
  void Override(double rho);

  void Persist(Archive& archive);

 private:
  double rho_ = 1.0;
  double promised_value_ = 0.0;
  // 0 when the last promise cannot be compared with the next.
  double promised_decrease_ = 0.0;
  // The change in log(rho) that is still to be made.
  double pending_ = 0.0;
  int overshoots_in_a_row_ = 0;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_RHO_CONTROL_H_
