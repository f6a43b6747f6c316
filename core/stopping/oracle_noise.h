#ifndef PROXBUNDLE_CORE_STOPPING_ORACLE_NOISE_H_
#define PROXBUNDLE_CORE_STOPPING_ORACLE_NOISE_H_

#include <cstdint>

#include "core/method/consistency.h"
#include "core/method/evaluation.h"
#include "core/method/incumbent.h"
#include "core/method/lower_model.h"

namespace proxbundle::core {

// How wrong an oracle's cuts may be at the best point, by what its answers
// show: their contradictions, and the digits that they take.
class OracleNoise {
 public:
  // The arguments must outlive it. `usual_slopes` are GapEstimator's.
  OracleNoise(const Incumbent& best, const VectorXd& usual_slopes,
              Bundle& bundle)
      : best_(best),
        usual_slopes_(usual_slopes),
        bundle_(bundle),
        float_values_(VectorXd::Zero(bundle.components())) {}

  // Follows Absorb. `share` is that of CheckConsistency. Returns whether the
  // oracle has turned out noisier than it seemed.
  bool Observe(int64_t round, const Evaluation& evaluation, double share);

  // That a component's values all fit a float is too little to widen a gap for,
  // but enough not to call it invalid for errors that floats would explain.
  Leeway LeewayWith(double slack) const;
  // The error of a slope's entries, as a share of the steepest.
  double slope_share() const;
  // Whether slopes may cancel by their errors.
  bool blurs_slopes() const;

  // The rounding error of the trial's minorant at the best point, but for a
  // part that is `harmless`. The bundle must have the trial's weights.
  double RoundingOf(const Trial& trial, double harmless) const;
  // The error that the oracle adds to such a minorant.
  double Beyond(double rounding) const;
  // The rounding error of the weighted cuts' values at the best point.
  double RoundingOfCuts() const;

  // The error that a minorant may owe to cuts whose terms were larger than they
  // are at the best point: under the bundle's weights, or the most under any.
  // It assumes single precision at best, as one sum in double precision hides
  // that from Observe.
  double Doubt(bool any_weights) const;
  // Lowers such cuts until Doubt is at most `harmless`. They are then valid
  // there, and the next rounds make them again nearby. Returns whether there
  // were any. It gives up after a few times, until AllowLowering.
  bool LowerFarCuts(double harmless);
  void AllowLowering() { lowerings_ = 0; }

  void Grow(int count);
  void Persist(Archive& archive, int dimension);

 private:
  const VectorXd& steepest_slopes() const {
    return steepest_.size() > 0 ? steepest_ : usual_slopes_;
  }
  double value_share() const;
  double DoubtOf(const Entry& entry) const;
  // In an oracle whose values are rounded too, their error covers this.
  bool rounds_slopes_alone() const {
    return slope_digits_ == Digits::kSingle && !rounds_values_;
  }
  void CountDigits(const Evaluation& evaluation);
  bool DigitsShowRoundedValues() const;
  void MeasureDistances(int64_t round, const VectorXd& point);

  const Incumbent& best_;
  const VectorXd& usual_slopes_;
  Bundle& bundle_;
  // The largest contradiction, as a share of the terms' size.
  double share_ = 0.0;
  // The most that any value, and any entry of a slope, has taken.
  Digits value_digits_ = Digits::kFew;
  Digits slope_digits_ = Digits::kFew;
  // For each component, in how many rounds its value filled a float. Minus
  // infinity once one has not fitted.
  VectorXd float_values_;
  // DigitsShowRoundedValues, kept because each cut asks for it.
  bool rounds_values_ = false;
  // The point that Entry::distance refers to. Empty while none is measured.
  VectorXd measured_from_;
  // Per variable. It is kept only while some component's values fit a float.
  VectorXd steepest_;
  int lowerings_ = 0;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_STOPPING_ORACLE_NOISE_H_
