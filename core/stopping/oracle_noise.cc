#include "core/stopping/oracle_noise.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "core/model/pruning.h"
#include "core/tuning.h"

namespace proxbundle::core {
namespace {

constexpr double kFloatEpsilon = std::numeric_limits<float>::epsilon();

double WeightedSum(const Bundle& bundle, const auto& term) {
  double sum = 0.0;
  for (int k = 0; k < bundle.components(); ++k) {
    for (const Entry& entry : bundle.of(k)) {
      if (entry.weight > 0.0) sum += entry.weight * term(entry);
    }
  }
  return sum;
}

// What a slope in single precision may have gone astray by on its way.
double Drift(const Entry& entry) {
  if (entry.distance == 0.0) return 0.0;
  // The parts of a merged cut keep their errors where their slopes cancel.
  const double size =
      VectorXd::Map(entry.slope.values, entry.slope.size).lpNorm<1>() +
      std::sqrt(entry.slope.size * entry.spread);
  return kFloatEpsilon * entry.distance * size;
}

// What BundleCut::magnitude would be for the same cut, made at `point`.
double TermsAt(const Entry& entry, const VectorXd& point) {
  // The parts of a merged cut keep their terms where their slopes cancel.
  const double cancelled =
      entry.spread > 0.0 ? std::sqrt(entry.spread) * point.norm() : 0.0;
  return std::abs(entry.cut->intercept + Dot(entry.slope, point.data())) +
         AbsoluteDot(entry.slope, point.data()) + cancelled;
}

// Adds a copy of a cut that is lower by `error`, and so as good at `point` as
// one made there. `entry` may move.
void AddLowered(const Entry& entry, double error, const VectorXd& point,
                Bundle& bundle) {
  BundleCut cut = *entry.cut;
  cut.intercept -= error;
  cut.magnitude = std::min(cut.magnitude, TermsAt(entry, point));
  const double weight = entry.weight;
  const double spread = entry.spread;
  const double at_trial = entry.at_trial - error;
  Entry& lowered = bundle.Add(std::move(cut));
  lowered.weight = weight;
  lowered.spread = spread;
  lowered.at_trial = at_trial;
}

}  // namespace

bool OracleNoise::Observe(int64_t round, const Evaluation& evaluation,
                          double share) {
  const double in_values = value_share();
  const double in_slopes = slope_share();
  share_ = std::max(share_, share);
  CountDigits(evaluation);
  if (rounds_slopes_alone() && best_.exists()) {
    MeasureDistances(round, evaluation.point);
  } else {
    measured_from_.resize(0);
  }
  const bool noisier = value_share() > in_values || slope_share() > in_slopes;
  if (evaluation.value == kInfinity) return noisier;
  if ((rounds_values_ || float_values_.maxCoeff() >= 0.0) && best_.exists()) {
    steepest_ = steepest_slopes().cwiseMax(evaluation.gradient_size);
  } else {
    steepest_.resize(0);
  }
  return noisier;
}

Leeway OracleNoise::LeewayWith(double slack) const {
  return {
      .slack = slack,
      .single_precision = rounds_values_,
      .may_round =
          [this](int k) { return rounds_values_ || float_values_[k] >= 0.0; },
      .usual_slopes = usual_slopes_,
      .steepest_slopes = steepest_slopes()};
}

void OracleNoise::CountDigits(const Evaluation& evaluation) {
  value_digits_ = std::max(value_digits_, evaluation.value_digits);
  slope_digits_ = std::max(slope_digits_, evaluation.slope_digits);
  for (int k = 0; k < std::ssize(evaluation.component_digits); ++k) {
    const Digits digits = evaluation.component_digits[k];
    if (digits == Digits::kDouble) float_values_[k] = -kInfinity;
    if (digits == Digits::kSingle) ++float_values_[k];
  }
  rounds_values_ = DigitsShowRoundedValues();
}

bool OracleNoise::DigitsShowRoundedValues() const {
  return value_digits_ == Digits::kSingle ||
         float_values_.maxCoeff() >= tuning::kTellingFloats;
}

// The cuts' points are not kept, so each move of the best point counts in full.
void OracleNoise::MeasureDistances(int64_t round, const VectorXd& point) {
  const auto from_best = [&](const VectorXd& other) {
    return (other - best_.point).lpNorm<Eigen::Infinity>();
  };
  const double move =
      measured_from_.size() == 0 ? 0.0 : from_best(measured_from_);
  const double distance = from_best(point);
  for (int k = 0; k < bundle_.components(); ++k) {
    for (Entry& entry : bundle_.of(k)) {
      const bool is_new = entry.cut->round == round && !entry.cut->aggregate;
      entry.distance = is_new ? distance : entry.distance + move;
    }
  }
  measured_from_ = best_.point;
}

double OracleNoise::value_share() const {
  return std::max(share_, rounds_values_ ? kFloatEpsilon : 0.0);
}

double OracleNoise::slope_share() const {
  return rounds_values_ || slope_digits_ == Digits::kSingle ? kFloatEpsilon
                                                            : 0.0;
}

bool OracleNoise::blurs_slopes() const {
  return share_ >= tuning::kRoundingRemainder || slope_share() > 0.0;
}

double OracleNoise::RoundingOf(const Trial& trial, double harmless) const {
  // A cut's terms may be far larger there than where it was made.
  const double most_terms = trial.minorant.terms * best_.point.lpNorm<1>();
  const double most = std::max(kEpsilon, value_share()) * most_terms;
  if (most <= harmless) return trial.noise;
  // While steps promise far more, the exact sum is not worth a pass.
  if (most <= tuning::kHarmlessRounding * (best_.value - trial.predicted))
    return trial.noise + kEpsilon * most_terms;
  const double growth = WeightedSum(bundle_, [&](const Entry& entry) {
    return std::max(0.0,
                    MagnitudeAt(entry, best_.point) - entry.cut->magnitude);
  });
  return trial.noise + kEpsilon * growth;
}

double OracleNoise::Beyond(double rounding) const {
  // The best value and the cuts each carry half of that share.
  const double noise = value_share() * rounding / kEpsilon;
  if (!rounds_slopes_alone()) return noise;
  return noise + WeightedSum(bundle_, [](const Entry& entry) {
           return entry.cut->feasibility ? 0.0 : Drift(entry);
         });
}

double OracleNoise::RoundingOfCuts() const {
  return kEpsilon * WeightedSum(bundle_, [&](const Entry& entry) {
           return MagnitudeAt(entry, best_.point);
         });
}

double OracleNoise::DoubtOf(const Entry& entry) const {
  if (entry.cut->feasibility) return 0.0;
  const double share = std::max(value_share(), kFloatEpsilon);
  const double rounding =
      share * std::max(0.0, entry.cut->magnitude - TermsAt(entry, best_.point));
  return rounding + (rounds_slopes_alone() ? Drift(entry) : 0.0);
}

double OracleNoise::Doubt(bool any_weights) const {
  double sum = 0.0;
  for (int k = 0; k < bundle_.components(); ++k) {
    double doubt = 0.0;
    for (const Entry& entry : bundle_.of(k)) {
      if (any_weights) {
        doubt = std::max(doubt, DoubtOf(entry));
      } else if (entry.weight > 0.0) {
        doubt += entry.weight * DoubtOf(entry);
      }
    }
    sum += doubt;
  }
  return sum;
}

bool OracleNoise::LowerFarCuts(double harmless) {
  if (lowerings_ >= tuning::kMostLowerings) return false;
  const auto is_harmful = [&](const Entry& entry) {
    return DoubtOf(entry) * bundle_.components() > harmless;
  };
  bool lowered = false;
  for (int k = 0; k < bundle_.components(); ++k) {
    const std::vector<Entry>& entries = bundle_.of(k);
    if (std::ranges::none_of(entries, is_harmful)) continue;
    lowered = true;
    const int64_t last_id = entries.back().cut->id;
    for (size_t i = 0, count = entries.size(); i < count; ++i) {
      if (is_harmful(entries[i]))
        AddLowered(entries[i], DoubtOf(entries[i]), best_.point, bundle_);
    }
    bundle_.RemoveIf(k, [&](const Entry& entry) {
      return entry.cut->id <= last_id && is_harmful(entry);
    });
  }
  if (lowered) ++lowerings_;
  return lowered;
}

void OracleNoise::Grow(int count) {
  Extend(measured_from_, count);
  steepest_.resize(0);
  AllowLowering();
}

void OracleNoise::Persist(Archive& archive, int dimension) {
  if (archive.version() >= 2) {
    archive.Field("noise.share", share_);
    archive.Field("noise.digits", value_digits_);
    archive.OptionalField("noise.steepest", steepest_, dimension);
  }
  if (archive.version() >= 3) {
    archive.Field("noise.sheddings", lowerings_);
    archive.Field("noise.slope_digits", slope_digits_);
    archive.OptionalField("noise.measured_from", measured_from_, dimension);
    if (measured_from_.size() > 0)
      bundle_.PersistColumn(archive, "noise.distances", &Entry::distance);
  }
  if (archive.version() >= 6) {
    archive.Field("noise.float_values", float_values_, bundle_.components());
  }
  if (archive.reading()) rounds_values_ = DigitsShowRoundedValues();
}

}  // namespace proxbundle::core
