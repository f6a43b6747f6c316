#ifndef PROXBUNDLE_CORE_METHOD_UNITS_H_
#define PROXBUNDLE_CORE_METHOD_UNITS_H_

#include "core/model/archive.h"

namespace proxbundle::core {

// Gives longer steps to variables in far smaller units than the others.
//
// Let g[j] be the steepest slope seen along variable j, and G the largest of
// them, or of the first round's if that is less. Let s be the model's slope.
// Once g[j] < kFaintSlope * G, g[j] has stopped growing, and |s[j]| / g[j] is
// kLag times max |s| / G, the variable has been left behind. It gets the weight
//
//   (kStretchedSlope * G / g[j])^2,
//
// which falls again if g[j] grows. A faint slope alone proves nothing, since
// among many variables some are faint by chance.
class Units {
 public:
  void Start(const VectorXd& slopes);
  // Takes g, s and f's value. Returns the factors by which the weights change,
  // or none if all are 1.
  VectorXd Update(const VectorXd& slopes, const VectorXd& left, double value);

  bool started() const { return weights_.size() > 0; }

  int64_t bytes() const { return 2 * weights_.size() * sizeof(double); }
  void Grow(int count);
  void Persist(Archive& archive, int dimension);

 private:
  double first_steepest_ = 0.0;
  // g at the last update. Both are empty before the first.
  VectorXd slopes_;
  VectorXd weights_;
  int64_t updates_ = 0;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_UNITS_H_
