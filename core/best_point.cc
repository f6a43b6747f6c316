#include "core/best_point.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/model/pruning.h"
#include "core/tuning.h"

namespace proxbundle::core {

std::optional<double> BestPoint::Record(const RoundReplies& answered,
                                        const Query& open, Stopping& stopping) {
  const auto& [round, point, replies] = answered;
  const bool resumes = round == incomplete_round_;
  VectorXd uppers =
      resumes ? std::exchange(incomplete_uppers_, VectorXd())
              : VectorXd::Constant(model_.bundle().components(), -kInfinity);
  if (resumes) incomplete_round_ = 0;
  for (const Reply& reply : replies) uppers[reply.component] = reply.upper;
  if (uppers.minCoeff() == -kInfinity) {
    if (resumes ||
        (round == open.round && open.coverage == Coverage::kAllEventually)) {
      incomplete_round_ = round;
      incomplete_uppers_ = std::move(uppers);
    }
    return std::nullopt;
  }
  const double value = model_.objective().Value(point) + uppers.sum();
  if (!std::isfinite(value)) return std::nullopt;
  if (!IsGain(best_.value - value, answered, stopping) ||
      !model_.objective().MeetsRows(point)) {
    return value;
  }
  // Planning makes a new certificate after the open round.
  if (round != open.round) stopping.Rebase({point, value});
  best_.point = point;
  best_.value = value;
  best_.round = round;
  best_.uppers = std::move(uppers);
  return value;
}

bool BestPoint::IsGain(double decrease, const RoundReplies& answered,
                       const Stopping& stopping) const {
  if (!(decrease > 0.0)) return false;
  const double rounding = RoundingOf(answered, stopping);
  const double harmless = tuning::kHarmlessRounding * stopping.allowed_gap();
  if (rounding >= harmless) return decrease > rounding;
  // A decrease that cannot be tested is not worth a larger point, whose value
  // is less sure.
  return decrease > std::min(harmless, tuning::kTestableNoises * rounding) ||
         answered.point.lpNorm<Eigen::Infinity>() <=
             2.0 * best_.point.lpNorm<Eigen::Infinity>();
}

double BestPoint::RoundingOf(const RoundReplies& answered,
                             const Stopping& stopping) const {
  // Far out on a flat function, rounding alone would make a better value.
  double rounding = kEpsilon * model_.objective().Magnitude(answered.point);
  for (const Reply& reply : answered.replies) {
    if (reply.has_cut())
      rounding += kEpsilon * reply.cuts.front().cut.magnitude;
  }
  // So would a miss of the rows that is small only beside such a point.
  if (const double miss = model_.objective().DistanceToRows(answered.point);
      miss > 0.0) {
    rounding += miss * stopping.estimator().slopes().lpNorm<Eigen::Infinity>();
  }
  // And the rounding of the oracle's own test of feasibility.
  const Bundle& bundle = model_.bundle();
  for (int k = 0; k < bundle.components(); ++k) {
    for (const Entry& entry : bundle.of(k)) {
      if (entry.cut->feasibility && entry.weight > 0.0) {
        rounding += entry.weight * kFeasibilityMargin *
                    MagnitudeAt(entry, answered.point);
      }
    }
  }
  return rounding;
}

void BestPoint::Grow(int count) {
  Extend(best_.point, count);
  incomplete_round_ = 0;
  incomplete_uppers_ = VectorXd();
}

void BestPoint::Persist(Archive& archive) {
  const int components = model_.bundle().components();
  archive.Field("incomplete.round", incomplete_round_);
  archive.Field("incomplete.uppers", incomplete_uppers_,
                incomplete_round_ == 0 ? 0 : components);
  best_.Persist(archive, model_.dimension(), components);
}

}  // namespace proxbundle::core
