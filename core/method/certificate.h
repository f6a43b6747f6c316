#ifndef PROXBUNDLE_CORE_METHOD_CERTIFICATE_H_
#define PROXBUNDLE_CORE_METHOD_CERTIFICATE_H_

#include <optional>

#include "core/method/incumbent.h"
#include "core/method/lower_model.h"

namespace proxbundle::core {

// f(z) >= f(best) + slope'(z - best) - error for every feasible z.
struct GapCertificate {
  // Empty until there is one.
  VectorXd slope;
  double error = 0.0;
  // The least value of the right side within the bounds, where that is finite.
  std::optional<double> lower_bound;

  bool exists() const { return slope.size() > 0; }

  // Restates it for a new best point.
  void Rebase(const Incumbent& old_best, const Incumbent& new_best);

  void Persist(Archive& archive, int dimension);
};

// Adds the multipliers of the trial's active bounds to its minorant. The result
// holds however inexactly the master was solved.
GapCertificate Certify(const Trial& trial, const Incumbent& best,
                       const Objective& objective);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_CERTIFICATE_H_
