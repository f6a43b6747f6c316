#ifndef PROXBUNDLE_CORE_STOPPING_LEVEL_SET_H_
#define PROXBUNDLE_CORE_STOPPING_LEVEL_SET_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "core/method/lower_model.h"
#include "core/method/metric.h"
#include "core/stopping/certificate.h"
#include "core/stopping/past_cuts.h"

namespace proxbundle::core {

// The shape of the model's level set around the best point, which measures a
// slope in a way that no linear change of variables alters.
//
// The model rises by at most `depth` over the steps d with g_i'd <= e_i + depth
// for each cut i, where e_i is the cut's error at the best point. The metric's
// unit ball is the Dikin ellipsoid of that polytope:
//
//   |d|^2 = sum over i of (g_i'd / (e_i + depth))^2.
//
// Directions that the cuts say too little about get the length of the longest
// one that they do measure. Variables that the certificate's bounds hold
// firmly are scaled, but not mixed with the others.
//
// A large problem has too few cuts to measure every direction. Its level set
// may be left open: directions along which all slopes agree get a far greater
// length. A probe is then conjugate to all earlier steps, so it finds a faint
// way down as quickly as conjugate gradients would.
class LevelSet {
 public:
  // A diagonal one only scales the variables, and so keeps cuts sparse. An open
  // one is closed all the same if there are enough cuts.
  enum class Shape { kDiagonal, kClosed, kOpen };

  // `usual_slopes` are GapEstimator's.
  LevelSet(LowerModel& model, const PastCuts& past, const Incumbent& best,
           const GapCertificate& certificate, const VectorXd& usual_slopes,
           double depth, Shape shape = Shape::kClosed);

  // For steps. It leaves out axes that may be short by chance, and its
  // condition is capped at what the master problem can solve.
  const Metric& metric() const { return metric_; }
  // With every axis that is more than rounding, or null if metric() has them.
  const Metric* whole_metric() const { return whole_ ? &*whole_ : nullptr; }

  // The most that slope'd can be in the whole ellipsoid.
  double SlopeLength(const VectorXd& slope) const;

  // Whether metric() would keep steps from most of what this slope can gain.
  bool Hides(const VectorXd& slope) const;

  // Whether the cuts span the space, or far outnumber the dimensions of their
  // span, so that it measures every direction in which f was seen to change.
  bool is_complete() const { return complete_; }

  bool is_open() const { return open_; }

  // Whether the certificate has no slope along the variables that were held.
  bool Suits(const GapCertificate& certificate) const;

  // About how many multiplications it took to make.
  double work() const { return work_; }
  int64_t bytes() const;

 private:
  Metric metric_;
  std::optional<Metric> whole_;
  std::vector<int> held_;
  bool complete_ = false;
  bool open_ = false;
  double work_ = 0.0;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_STOPPING_LEVEL_SET_H_
