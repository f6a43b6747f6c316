#include "core/method/dilation.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/tuning.h"

namespace proxbundle::core {
namespace {

// Up to this length, FindLongAxes gives axes that are orthogonal to 1e-9.
constexpr double kLongestMildAxis = 1e3;

}  // namespace

Metric Dilate(const Metric& metric, const VectorXd& weights,
              const std::vector<VectorXd>& surprises, int rank,
              double condition) {
  const int n = weights.size();
  MatrixXd added(n, std::ssize(surprises));
  for (int i = 0; i < added.cols(); ++i) added.col(i) = surprises[i];
  const Eigen::ArrayXd lengths = metric.SlopeLengths(added);
  const double gain = std::sqrt(tuning::kDilation * tuning::kDilation - 1.0);
  added.array().rowwise() *=
      (lengths > 0.0).select(gain / lengths, 0.0).transpose();

  const VectorXd root = weights.cwiseSqrt();
  MatrixXd scaled(n, metric.stiff().cols() + added.cols());
  scaled << root.asDiagonal() * metric.stiff(), root.asDiagonal() * added;
  PrincipalAxes axes = scaled.cols() < n && scaled.norm() <= kLongestMildAxis
                           ? FindLongAxes(scaled, tuning::kSlightestAxis)
                           : FindPrincipalAxes(std::move(scaled));
  if (axes.lengths.size() == 0) return {weights, MatrixXd(n, 0)};

  rank = std::min(rank, n - 1);
  const double next = rank < axes.lengths.size() ? axes.lengths[rank] : 0.0;
  const double softest = std::max(next, axes.lengths[0] / condition);
  return MetricOfAxes(weights, 1.0, softest, std::move(axes));
}

}  // namespace proxbundle::core
