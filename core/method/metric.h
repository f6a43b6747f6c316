#ifndef PROXBUNDLE_CORE_METHOD_METRIC_H_
#define PROXBUNDLE_CORE_METHOD_METRIC_H_

#include <cstdint>

#include "core/model/archive.h"
#include "core/model/dense.h"

namespace proxbundle::core {

// The norm in which a step d is measured:
//
//   |d|^2 = sum over j of d[j]^2 / weights[j] + |stiff' d|^2.
class Metric {
 public:
  // The Euclidean norm.
  explicit Metric(int dimension = 0);
  // The columns of diag(weights)^(1/2) * stiff must be orthogonal.
  Metric(VectorXd weights, MatrixXd stiff);

  const VectorXd& weights() const { return weights_; }
  const MatrixXd& stiff() const { return stiff_; }
  // Metrics of the same edition are equal.
  int64_t edition() const { return edition_; }

  double SquaredLength(const VectorXd& step) const;

  // The most that slope'd can be for |d| = 1.
  double SlopeLength(const VectorXd& slope) const;
  // The same for each column.
  VectorXd SlopeLengths(MatrixXd slopes) const;

  // The same, with every length multiplied by `factor`.
  Metric Scaled(double factor) &&;

  int64_t bytes() const;
  void Grow(int count);
  void Persist(Archive& archive, int dimension);

 private:
  VectorXd weights_;
  MatrixXd stiff_;
  int64_t edition_;
};

// The metric with |d|^2 = floor^2 |u|^2 + |A'u|^2 for u = d / sqrt(weights),
// where A has these axes, after each has been lengthened to at least `softest`.
Metric MetricOfAxes(const VectorXd& weights, double floor, double softest,
                    PrincipalAxes axes);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_METRIC_H_
