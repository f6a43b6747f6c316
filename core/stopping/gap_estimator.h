#ifndef PROXBUNDLE_CORE_STOPPING_GAP_ESTIMATOR_H_
#define PROXBUNDLE_CORE_STOPPING_GAP_ESTIMATOR_H_

#include "core/method/evaluation.h"
#include "core/method/incumbent.h"
#include "core/stopping/certificate.h"

namespace proxbundle::core {

// Says how small a certificate's slope must be. A slope bounds the gap only
// within some distance of the best point, and the distance to the optimum is
// unknown. Each coordinate is measured by the slopes that were seen along it,
// so its units do not matter and neither does rho. The distance is the larger
// of
//   - the one over which those slopes would change f by 1 + |f|, and
//   - the one that the run has covered at that scale of values.
class GapEstimator {
 public:
  // Call it for each finite evaluation, once `best` has taken it into account.
  void Observe(const Evaluation& evaluation, const Incumbent& best,
               double allowed_gap);

  // The length of the slope, with each entry as a share of its usual size.
  double RelativeSlope(const GapCertificate& certificate) const;

  // f(best) - f* if the optimum lies within the distance above.
  double Gap(const GapCertificate& certificate, const Incumbent& best) const;

  // Per coordinate, the steepest slope seen near the best value. Empty until
  // there is a best value.
  const VectorXd& slopes() const { return slopes_; }

  // The first point that had a value.
  const VectorXd& origin() const { return origin_; }
  double origin_value() const { return origin_value_; }

  void Grow(int count);
  void Persist(Archive& archive, int dimension);

 private:
  VectorXd origin_;
  double origin_value_ = 0.0;
  double best_value_ = 0.0;
  VectorXd slopes_;
  // The best value when it last fell by a noticeable share of the allowed gap,
  // and the evaluations up to then and since.
  double settled_value_ = kInfinity;
  int64_t before_settling_ = 0;
  int64_t since_settling_ = 0;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_STOPPING_GAP_ESTIMATOR_H_
