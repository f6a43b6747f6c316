#include "core/stopping/past_cuts.h"

#include <cmath>
#include <string>

#include "core/tuning.h"

namespace proxbundle::core {

void PastCuts::Observe(const Evaluation& evaluation) {
  const int n = evaluation.point.size();
  if (!started_ || n > tuning::kMostFullyProbedVariables) return;
  const double intercept =
      evaluation.value - evaluation.gradient.dot(evaluation.point);
  if (!std::isfinite(intercept)) return;
  if (std::ssize(cuts_) == FacesToCover(n)) cuts_.pop_front();
  cuts_.push_back({intercept, evaluation.gradient});
  ++added_;
}

int64_t PastCuts::bytes() const {
  if (cuts_.empty()) return 0;
  return std::ssize(cuts_) * cuts_[0].slope.size() * int64_t{sizeof(double)};
}

void PastCuts::Persist(Archive& archive, int dimension) {
  if (archive.version() < 4) return;
  int count = std::ssize(cuts_);
  archive.Field("past.started", started_);
  archive.Field("past.added", added_);
  archive.Field("past.count", count);
  archive.Require(count <= FacesToCover(dimension) && count <= added_,
                  "past.count");
  if (!archive.status().ok()) return;
  cuts_.resize(count);
  for (int i = 0; i < count && archive.status().ok(); ++i) {
    const int64_t serial = added_ - count + i;
    const std::string slot = std::to_string(serial % FacesToCover(dimension));
    archive.Field("past.intercept." + slot, cuts_[i].intercept);
    archive.Field("past.slope." + slot, cuts_[i].slope, dimension, serial);
  }
}

}  // namespace proxbundle::core
