#include "core/stopping/certificate.h"

#include <algorithm>
#include <cmath>

namespace proxbundle::core {
namespace {

// A bound from a far point is a difference of huge terms, and later rounds keep
// the best bound. So it is lowered by this share of them.
constexpr double kRoundingOfBound = 1e3 * kEpsilon;

// How far under its value at `from` the trial's minorant, with this slope, can
// fall: within the bounds, and with the curvature that its tangent to a
// diagonal Q left out.
double LargestDrop(const Trial& trial, const VectorXd& slope,
                   const VectorXd& from, const Objective& objective) {
  const VectorXd& tangent_point = trial.minorant.tangent_point;
  double drop = 0.0;
  double terms = 0.0;
  for (int j = 0; j < slope.size(); ++j) {
    double lowest = slope[j] == 0.0 ? from[j] : -slope[j] * kInfinity;
    const double curvature =
        tangent_point.size() > 0 ? objective.quadratic().coeff(j, j) : 0.0;
    if (curvature > 0.0) lowest = tangent_point[j] - slope[j] / curvature;
    if (objective.has_bounds())
      lowest = std::clamp(lowest, objective.lower()[j], objective.upper()[j]);
    if (!std::isfinite(lowest)) return kInfinity;
    const double fall = slope[j] * (from[j] - lowest);
    drop += fall;
    terms += std::abs(fall);
    if (curvature == 0.0) continue;
    const auto bend_at = [&](double x) {
      return curvature * std::pow(x - tangent_point[j], 2) / 2.0;
    };
    drop -= bend_at(lowest);
    terms += bend_at((*trial.center)[j]) + bend_at(from[j]);
  }
  return drop + kRoundingOfBound * terms;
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
  double drop = LargestDrop(trial, slope, best.point, objective);
  if (slope_noise > 0.0 && drop < kInfinity) {
    drop += objective.has_bounds()
                ? slope_noise * terms *
                      (objective.upper() - objective.lower()).sum()
                : kInfinity;
  }
  error = std::max(0.0, error) + value_noise;
  if (drop < kInfinity)
    lower_bound = best.value - (1.0 + kRoundingOfBound) * error - drop;
}

}  // namespace proxbundle::core
