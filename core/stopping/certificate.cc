#include "core/stopping/certificate.h"

#include <algorithm>
#include <cmath>

namespace proxbundle::core {
namespace {

// How far under its value at `from` a minorant with this slope can fall, within
// the bounds and with the curvature that its tangent to a diagonal Q left out.
double LargestDrop(const VectorXd& slope, const VectorXd& tangent_point,
                   const VectorXd& from, const Objective& objective) {
  const bool curved = tangent_point.size() > 0;
  double drop = 0.0;
  for (int j = 0; j < slope.size() && drop < kInfinity; ++j) {
    if (slope[j] == 0.0) continue;
    const double curvature = curved ? objective.quadratic().coeff(j, j) : 0.0;
    double lowest = curvature > 0.0 ? tangent_point[j] - slope[j] / curvature
                                    : -slope[j] * kInfinity;
    if (objective.has_bounds())
      lowest = std::clamp(lowest, objective.lower()[j], objective.upper()[j]);
    drop += slope[j] * (from[j] - lowest);
    if (curvature > 0.0 && drop < kInfinity) {
      const double way = lowest - tangent_point[j];
      drop -= curvature * way * way / 2.0;
    }
  }
  return drop;
}

}  // namespace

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
  for (int j = 0; j < objective.lower().size(); ++j) {
    const double bound =
        slope[j] > 0.0 ? objective.lower()[j] : objective.upper()[j];
    if (slope[j] == 0.0 || trial.point[j] != bound) continue;
    error += slope[j] * (best.point[j] - bound);
    held.push_back({j, std::abs(slope[j])});
    slope[j] = 0.0;
  }
  double drop =
      LargestDrop(slope, trial.minorant.tangent_point, best.point, objective);
  if (slope_noise > 0.0 && drop < kInfinity) {
    drop += objective.has_bounds()
                ? slope_noise * terms *
                      (objective.upper() - objective.lower()).sum()
                : kInfinity;
  }
  error = std::max(0.0, error) + value_noise;
  if (drop < kInfinity) lower_bound = best.value - error - drop;
}

}  // namespace proxbundle::core
