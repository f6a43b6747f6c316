#ifndef PROXBUNDLE_CORE_METHOD_RHO_SCHEDULE_H_
#define PROXBUNDLE_CORE_METHOD_RHO_SCHEDULE_H_

#include "core/method/method.h"

namespace proxbundle::core {

// The rho whose first step moves some coordinate by 1, or by the start's own
// size if that is larger, but no further than most variables' bounds lie apart.
// It does not depend on the scale of the values.
double FirstRho(const Evaluation& first, const Objective& objective);

// The paper's methods keep every cut. These limits only keep long runs finite.
BundleLimits PaperBundleLimits(const Problem& problem);

// The nonincreasing rho of the paper's closing remark.
class RhoSchedule {
 public:
  explicit RhoSchedule(const Options& options) : options_(options) {}

  void Start(double default_rho);
  double rho() const { return rho_; }

  // Applies the user's decay. If the user set neither rho nor its decay, rho
  // falls when the model was so accurate that the step was needlessly short.
  void AfterSeriousStep(const Evaluation& evaluation, const Forecast& forecast,
                        const VectorXd& center);
  void AfterNullStep() { first_try_ = false; }
  // Raises rho, if the user set neither. Momentum does not allow that.
  void BackOff();

  void Persist(Archive& archive);

 private:
  bool is_free() const { return !options_.rho && !options_.rho_decay; }

  Options options_;
  double rho_ = 1.0;
  double min_rho_ = 0.0;
  bool first_try_ = true;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_RHO_SCHEDULE_H_
