#ifndef PROXBUNDLE_CORE_STOPPING_CERTIFICATE_H_
#define PROXBUNDLE_CORE_STOPPING_CERTIFICATE_H_

#include <optional>
#include <vector>

#include "core/method/incumbent.h"
#include "core/method/lower_model.h"

namespace proxbundle::core {

// f(z) >= f(best) + slope'(z - best) - error for every feasible z.
struct GapCertificate {
  // Empty until there is one.
  VectorXd slope;
  double error = 0.0;
  // The least value of the right side within the bounds, where that is finite.
  // The curvature of a diagonal Q raises it.
  std::optional<double> lower_bound;

  // A variable whose bound cancels its slope, and the size of that slope.
  struct Held {
    int32_t variable;
    double multiplier;
  };

  // These are not saved. For the last two, see Minorant.
  std::vector<Held> held;
  std::vector<double> row_weights;
  double terms = 0.0;

  bool exists() const { return slope.size() > 0; }

  // Whether the slope is at most `share` of the terms that it sums.
  bool CancelsTo(double share) const {
    return slope.lpNorm<Eigen::Infinity>() <= share * terms;
  }

  // Becomes the trial's minorant, with the multipliers of its active bounds
  // added. That holds however inexactly the master was solved. Its value may be
  // wrong by `value_noise`, and each entry of the oracle's slopes by
  // `slope_noise` of the steepest.
  void Adopt(const Trial& trial, const Incumbent& best,
             const Objective& objective, double value_noise,
             double slope_noise);

  // Restates it for a new best point.
  void Rebase(const Incumbent& old_best, const Incumbent& new_best);

  void Persist(Archive& archive, int dimension);
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_STOPPING_CERTIFICATE_H_
