#include "core/method/quasi_newton.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "core/tuning.h"

namespace proxbundle::core {

bool QuasiNewton::Add(VectorXd step, VectorXd change) {
  const double curvature = step.dot(change);
  if (!(curvature > 1e-10 * AbsoluteDot(DenseSlope(step), change.data()))) {
    return false;
  }
  if (std::ssize(pairs_) == max_pairs_) pairs_.pop_front();
  pairs_.push_back({std::move(step), std::move(change), curvature});
  ++added_;
  return true;
}

double QuasiNewton::Scale(const VectorXd& weights) const {
  const int count = std::min<int>(tuning::kScalePairs, std::ssize(pairs_));
  double scale = tuning::kScaleMargin;
  for (auto pair = pairs_.end() - count; pair != pairs_.end(); ++pair) {
    scale *= std::pow(pair->curvature / pair->change.cwiseAbs2().dot(weights),
                      1.0 / count);
  }
  return scale;
}

void QuasiNewton::Apply(double scale, const VectorXd& weights,
                        VectorXd& x) const {
  std::vector<double> shares(pairs_.size());
  for (int i = std::ssize(pairs_) - 1; i >= 0; --i) {
    shares[i] = Dot(DenseSlope(pairs_[i].step), x.data()) / pairs_[i].curvature;
    AddTo(DenseSlope(pairs_[i].change), -shares[i], x.data());
  }
  x.array() *= scale * weights.array();
  for (int i = 0; i < std::ssize(pairs_); ++i) {
    const double back =
        Dot(DenseSlope(pairs_[i].change), x.data()) / pairs_[i].curvature;
    AddTo(DenseSlope(pairs_[i].step), shares[i] - back, x.data());
  }
}

int64_t QuasiNewton::bytes() const {
  if (pairs_.empty()) return 0;
  return 2 * std::ssize(pairs_) * pairs_[0].step.size() * sizeof(double);
}

void QuasiNewton::Persist(Archive& archive, int dimension) {
  int count = std::ssize(pairs_);
  archive.Field("quasi_newton.max_pairs", max_pairs_);
  archive.Field("quasi_newton.pairs", count);
  archive.Field("quasi_newton.added", added_);
  archive.Require(max_pairs_ >= 1 && max_pairs_ <= 10'000 &&
                      count <= max_pairs_ && count <= added_,
                  "quasi_newton.pairs");
  if (!archive.status().ok()) return;
  pairs_.resize(count);
  const auto persist = [&](int i, const std::string& slot) {
    Pair& pair = pairs_[i];
    archive.Field("quasi_newton.step." + slot, pair.step, dimension);
    archive.Field("quasi_newton.change." + slot, pair.change, dimension);
    if (!archive.reading() || !archive.status().ok()) return;
    pair.curvature = pair.step.dot(pair.change);
    archive.Require(pair.curvature > 0.0, "quasi_newton.step." + slot);
  };
  archive.Items("quasi_newton", {count, added_, max_pairs_}, persist);
}

}  // namespace proxbundle::core
