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

double Metric::SlopeLength(const VectorXd& slope) const {
  return SlopeLengths(slope)[0];
}

VectorXd Metric::SlopeLengths(MatrixXd slopes) const {
  const Eigen::ArrayXd root = weights_.cwiseSqrt();
  slopes.array().colwise() *= root;
  MatrixXd axes = stiff_.array().colwise() * root;
  const Eigen::ArrayXd stiffness = axes.colwise().squaredNorm();
  axes.array().rowwise() /= stiffness.sqrt().transpose();
  const MatrixXd along = TransposeTimes(axes, slopes);
  slopes -= Times(axes, along);
  return (slopes.colwise().squaredNorm().array() +
          (along.array().square().colwise() / (1.0 + stiffness))
              .colwise()
              .sum())
      .sqrt();
}

Metric Metric::Scaled(double factor) const {
  return {weights_ / (factor * factor), stiff_ * factor};
}

Metric MetricOfAxes(const VectorXd& weights, double floor, double softest,
                    const PrincipalAxes& axes) {
  const double base = floor * floor + softest * softest;
  const Eigen::ArrayXd extra =
      axes.lengths.array().square() - softest * softest;
  const int count =
      (extra > tuning::kSlightestAxis * tuning::kSlightestAxis * base).count();
  return {weights / base, weights.cwiseSqrt().cwiseInverse().asDiagonal() *
                              axes.directions.leftCols(count) *
                              extra.head(count).sqrt().matrix().asDiagonal()};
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
