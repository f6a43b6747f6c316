#ifndef PROXBUNDLE_CORE_METHOD_UNIT_SCALING_H_
#define PROXBUNDLE_CORE_METHOD_UNIT_SCALING_H_

#include "core/method/lower_model.h"
#include "core/method/yardstick.h"

namespace proxbundle::core {

// The diagonal metric of `auto`, for coordinates in very different units.
//
// A faint slope alone proves nothing: among many coordinates some are faint by
// chance, and scaling those does harm. A coordinate gets longer steps only
// while its slope is faint, steady, and still uncancelled when the steep ones
// have been cancelled.
class UnitScaling {
 public:
  void Start(int dimension) { weights_.setOnes(dimension); }

  // Looks at a step under the current weights. Returns whether they changed.
  bool Update(const Trial& trial, const Yardstick& yardstick);

  // Takes the change in a smooth function's gradient over a step, and lowers
  // the weights of coordinates that it shows to be the stiffest by far.
  void Relax(const VectorXd& change);

  // See Proximity.
  const VectorXd& weights() const { return weights_; }

  void Grow(int count);
  void Persist(Archive& archive, int dimension);

 private:
  bool Lower(const VectorXd& slopes, double steepest);
  bool Raise(const Trial& trial, const VectorXd& slopes, double steepest);

  VectorXd weights_;
  // The slopes of the coordinates that were left behind in the last round, and
  // 0 for the others. Empty if none was.
  VectorXd lagging_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_UNIT_SCALING_H_
