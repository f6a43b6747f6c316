#include "core/method/metric.h"

#include <atomic>
#include <cmath>
#include <utility>

#include "core/tuning.h"

namespace proxbundle::core {
namespace {

int64_t NewEdition() {
  static std::atomic<int64_t> last = 0;
  return ++last;
}

}  // namespace

Metric::Metric(int dimension)
    : Metric(VectorXd::Ones(dimension), MatrixXd(dimension, 0)) {}

Metric::Metric(VectorXd weights, MatrixXd stiff)
    : weights_(std::move(weights)),
      stiff_(std::move(stiff)),
      edition_(NewEdition()) {}

double Metric::SquaredLength(const VectorXd& step) const {
  return step.cwiseQuotient(weights_).dot(step) +
         TransposeTimes(stiff_, step).squaredNorm();
}

double Metric::SlopeLength(const VectorXd& slope) const {
  return SlopeLengths(slope)[0];
}

VectorXd Metric::SlopeLengths(MatrixXd slopes) const {
  const auto squared_lengths = [this](const MatrixXd& columns) {
    Eigen::ArrayXd squares(columns.cols());
    for (int i = 0; i < columns.cols(); ++i)
      squares[i] = columns.col(i).cwiseProduct(weights_).dot(columns.col(i));
    return squares;
  };
  const Eigen::ArrayXd stiffness = squared_lengths(stiff_);
  const Eigen::ArrayXXd along =
      TransposeTimes(stiff_, weights_.asDiagonal() * slopes);
  const Eigen::ArrayXXd shares = along.colwise() / stiffness;
  slopes -= Times(stiff_, shares.matrix());
  return (squared_lengths(slopes) +
          (along * (shares.colwise() / (1.0 + stiffness)))
              .colwise()
              .sum()
              .transpose())
      .sqrt();
}

Metric Metric::Scaled(double factor) && {
  stiff_ *= factor;
  return {weights_ / (factor * factor), std::move(stiff_)};
}

Metric MetricOfAxes(const VectorXd& weights, double floor, double softest,
                    PrincipalAxes axes) {
  const double base = floor * floor + softest * softest;
  const Eigen::ArrayXd extra =
      axes.lengths.array().square() - softest * softest;
  const int count =
      (extra > tuning::kSlightestAxis * tuning::kSlightestAxis * base).count();
  const Eigen::ArrayXd inverse_root = weights.cwiseSqrt().cwiseInverse();
  MatrixXd stiff = std::move(axes.directions);
  stiff.conservativeResize(weights.size(), count);
  for (int i = 0; i < count; ++i)
    stiff.col(i).array() *= std::sqrt(extra[i]) * inverse_root;
  return {weights / base, std::move(stiff)};
}

int64_t Metric::bytes() const {
  return (weights_.size() + stiff_.size()) * int64_t{sizeof(double)};
}

void Metric::Grow(int count) {
  Extend(weights_, count, weights_.minCoeff());
  stiff_.conservativeResizeLike(MatrixXd::Zero(weights_.size(), stiff_.cols()));
  edition_ = NewEdition();
}

void Metric::Persist(Archive& archive, int dimension) {
  if (archive.reading()) *this = Metric(dimension);
  archive.Field("scaling.weights", weights_, dimension, edition_);
  if (archive.version() >= 2) {
    archive.Field("metric.stiff", stiff_, dimension, edition_);
  }
  if (!archive.reading()) return;
  archive.Require(weights_.allFinite() && weights_.minCoeff() > 0.0,
                  "scaling.weights");
  archive.Require(stiff_.allFinite() && stiff_.cols() <= dimension,
                  "metric.stiff");
}

}  // namespace proxbundle::core
