#ifndef PROXBUNDLE_CORE_STOPPING_ORACLE_NOISE_H_
#define PROXBUNDLE_CORE_STOPPING_ORACLE_NOISE_H_

#include <cstdint>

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
      : best_(best), usual_slopes_(usual_slopes), bundle_(bundle) {}

  // Follows Absorb. `share` is that of CheckConsistency. Returns whether the
  // oracle has turned out noisier than it seemed.
  bool Observe(int64_t round, const Evaluation& evaluation, double share);

  Digits value_digits() const { return value_digits_; }
  // With the point, these give the size of the terms that may cancel in a
  // value. It is empty until there is a best value.
  const VectorXd& slopes_behind_values() const {
    return steepest_.size() > 0 ? steepest_ : usual_slopes_;
  }
  // The error of a slope's entries, as a share of the steepest.
  double slope_share() const;
  // Whether slopes may cancel by their errors.
  bool blurs_slopes() const;

  // The rounding error of the trial's minorant at the best point, but for a
  // part that is `harmless`. The bundle must have the trial's weights.
  double RoundingOf(const Trial& trial, double harmless) const;
  // The error that the oracle adds to such a minorant.
  double Beyond(double rounding) const;

  // Lowers the cuts that owe an error to having been made far from the best
  // point, until such errors sum to at most `harmless`. They are then valid
  // there, and the next rounds make them again nearby. Returns whether there
  // were any. It gives up after a few times, until AllowLowering.
  bool LowerFarCuts(double harmless);
  void AllowLowering() { lowerings_ = 0; }

  void Grow(int count);
  void Persist(Archive& archive, int dimension);

 private:
  double value_share() const;
  // In an oracle whose values are rounded too, their error covers this.
  bool rounds_slopes_alone() const {
    return slope_digits_ == Digits::kSingle && value_digits_ != Digits::kSingle;
  }
  void MeasureDistances(int64_t round, const VectorXd& point);

  const Incumbent& best_;
  const VectorXd& usual_slopes_;
  Bundle& bundle_;
  // The largest contradiction, as a share of the terms' size.
  double share_ = 0.0;
  // The most that any value, and any entry of a slope, has taken.
  Digits value_digits_ = Digits::kFew;
  Digits slope_digits_ = Digits::kFew;
  // The point that Entry::distance refers to. Empty while none is measured.
  VectorXd measured_from_;
  // Per variable. It is kept for an oracle in single precision alone.
  VectorXd steepest_;
  int lowerings_ = 0;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_STOPPING_ORACLE_NOISE_H_
