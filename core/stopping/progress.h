#ifndef PROXBUNDLE_CORE_STOPPING_PROGRESS_H_
#define PROXBUNDLE_CORE_STOPPING_PROGRESS_H_

#include <algorithm>
#include <cstdint>

#include "core/model/archive.h"
#include "core/tuning.h"

namespace proxbundle::core {

// Counts the rounds that lead nowhere.
class Progress {
 public:
  // `repeats` says that the next query asks nothing that is not known, and
  // `noise` is the rounding error in values.
  void Record(double best_value, double gap, double noise, bool repeats) {
    const bool better =
        best_value < best_value_ - tuning::kNoticeableNoises * noise ||
        gap < tuning::kSmallerGap * gap_;
    if (better) {
      best_value_ = best_value;
      gap_ = std::min(gap_, gap);
    }
    rounds_without_progress_ = better ? 0 : rounds_without_progress_ + 1;
    wasted_rounds_ = repeats && !better ? wasted_rounds_ + 1 : 0;
  }

  int64_t rounds_without_progress() const { return rounds_without_progress_; }
  int64_t wasted_rounds() const { return wasted_rounds_; }

  void Persist(Archive& archive) {
    archive.Field("progress.best_value", best_value_);
    archive.Field("progress.gap", gap_);
    archive.Field("progress.rounds_without", rounds_without_progress_);
    archive.Field("progress.wasted_rounds", wasted_rounds_);
  }

 private:
  double best_value_ = kInfinity;
  double gap_ = kInfinity;
  int64_t rounds_without_progress_ = 0;
  int64_t wasted_rounds_ = 0;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_STOPPING_PROGRESS_H_
