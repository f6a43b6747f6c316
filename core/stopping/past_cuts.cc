#include "core/stopping/past_cuts.h"

#include <cmath>
#include <string>

#include "core/tuning.h"

namespace proxbundle::core {

void PastCuts::Observe(const Evaluation& evaluation) {
  const int n = evaluation.point.size();
  if (!started_ || n > tuning::kMostFullyShapedVariables) return;
  const double intercept =
      evaluation.value - evaluation.gradient.dot(evaluation.point);
  if (!std::isfinite(intercept)) return;
  if (std::ssize(cuts_) == tuning::FacesToCover(n)) cuts_.pop_front();
  cuts_.push_back({intercept, evaluation.gradient});
  ++added_;
}

int64_t PastCuts::bytes() const {
  if (cuts_.empty()) return 0;
  return std::ssize(cuts_) * cuts_[0].slope.size() * int64_t{sizeof(double)};
}

void PastCuts::Persist(Archive& archive, int dimension) {
  if (archive.version() < 4) return;
  const int capacity = tuning::FacesToCover(dimension);
  int count = std::ssize(cuts_);
  archive.Field("past.started", started_);
  archive.Field("past.added", added_);
  archive.Field("past.count", count);
  archive.Require(count <= capacity && count <= added_, "past.count");
  if (!archive.status().ok()) return;
  cuts_.resize(count);
  archive.Items(
      "past", {count, added_, capacity}, [&](int i, const std::string& slot) {
        archive.Field("past.intercept." + slot, cuts_[i].intercept);
        archive.Field("past.slope." + slot, cuts_[i].slope, dimension);
      });
}

}  // namespace proxbundle::core
