#include "core/stopping/certificate.h"

#include <algorithm>
#include <cmath>

namespace proxbundle::core {

void GapCertificate::Rebase(const Incumbent& old_best,
                            const Incumbent& new_best) {
  if (!exists()) return;
  error = std::max(0.0, error + new_best.value - old_best.value -
                            slope.dot(new_best.point - old_best.point));
}

void GapCertificate::Persist(Archive& archive, int dimension) {
  archive.OptionalField("certificate.slope", slope, dimension);
  archive.Field("certificate.error", error);
  archive.Field("certificate.lower_bound", lower_bound);
}

void GapCertificate::Adopt(const Trial& trial, const Incumbent& best,
                           const Objective& objective, double value_noise,
                           double slope_noise) {
  slope = trial.minorant.slope;
  terms = trial.minorant.terms;
  row_weights = trial.minorant.row_weights;
  held.clear();
  lower_bound.reset();
  error =
      best.value - trial.minorant.value - slope.dot(best.point - *trial.center);
  double drop_to_bounds = 0.0;
  if (objective.has_bounds()) {
    for (int j = 0; j < slope.size(); ++j) {
      if (slope[j] == 0.0) continue;
      const double bound =
          slope[j] > 0.0 ? objective.lower()[j] : objective.upper()[j];
      const double drop = slope[j] * (best.point[j] - bound);
      if (trial.point[j] == bound) {
        error += drop;
        held.push_back({j, std::abs(slope[j])});
        slope[j] = 0.0;
      } else {
        drop_to_bounds += drop;
      }
    }
  } else if ((slope.array() != 0.0).any()) {
    drop_to_bounds = kInfinity;
  }
  if (slope_noise > 0.0 && drop_to_bounds < kInfinity) {
    drop_to_bounds += objective.has_bounds()
                          ? slope_noise * terms *
                                (objective.upper() - objective.lower()).sum()
                          : kInfinity;
  }
  error = std::max(0.0, error) + value_noise;
  if (drop_to_bounds < kInfinity) {
    lower_bound = best.value - error - drop_to_bounds;
  }
}

}  // namespace proxbundle::core
