#ifndef PROXBUNDLE_CORE_METHOD_RETREAT_H_
#define PROXBUNDLE_CORE_METHOD_RETREAT_H_

#include <optional>

#include "core/method/incumbent.h"
#include "core/method/method.h"

namespace proxbundle::core {

// Backs off from a point outside the domain, for a method whose rho is given.
// Such a point gives no cut, so the method would ask it again. This bisects the
// way there from the best point, towards the domain's boundary, until the cuts
// on the way show that the point promised too much.
class Retreat {
 public:
  void Start(const VectorXd& outside, double best_value,
             const Forecast& forecast);

  // The point to ask, or nothing if there is no retreat or it has just ended.
  std::optional<VectorXd> Next(const Incumbent& best, LowerModel& model);

  void Observe(const Evaluation& evaluation);

  void Persist(Archive& archive, int dimension);

 private:
  // Empty unless a retreat is under way.
  VectorXd target_;
  // It ends when the model reaches this value at `target_`, or the best value.
  double level_ = 0.0;
  // The nearest points known to be outside and inside. The second is empty
  // before the first step.
  VectorXd outside_;
  VectorXd inside_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_RETREAT_H_
