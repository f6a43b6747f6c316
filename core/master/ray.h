#ifndef PROXBUNDLE_CORE_MASTER_RAY_H_
#define PROXBUNDLE_CORE_MASTER_RAY_H_

namespace proxbundle::core {

// A weighted sum of constraints that reads about "0 <= -contradiction".
struct Ray {
  double contradiction = 0.0;
  // The sum of |weight| * Row::tolerance.
  double tolerance = 0.0;
  // The length of the summed slopes, as a share of that of their terms.
  double remainder = 0.0;

  bool IsRounding() const { return contradiction <= tolerance; }

  // Slopes that do not quite cancel rule out only the points within some
  // distance, which is short where the center nearly meets the rows. As a
  // row's tolerance is 1e-10 of its terms at the center, this asks for 10,000
  // times the center's size.
  bool ReachesFar() const {
    return !IsRounding() && remainder * tolerance <= 1e-14 * contradiction;
  }
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_RAY_H_
