#include "core/method/retreat.h"

#include <algorithm>
#include <cmath>

namespace proxbundle::core {

void Retreat::Start(const VectorXd& outside, double best_value,
                    const Forecast& forecast) {
  target_ = outside_ = outside;
  inside_.resize(0);
  level_ = forecast.predicted + std::abs(best_value - forecast.predicted) / 2.0;
}

std::optional<VectorXd> Retreat::Next(const Incumbent& best,
                                      LowerModel& model) {
  if (target_.size() == 0) return std::nullopt;
  if (inside_.size() == 0) inside_ = best.point;
  VectorXd middle = (inside_ + outside_) / 2.0;
  if (middle != inside_ && middle != outside_ &&
      model.ValueAt(target_) < std::min(level_, best.value)) {
    return middle;
  }
  *this = {};
  return std::nullopt;
}

void Retreat::Observe(const Evaluation& evaluation) {
  if (target_.size() == 0) return;
  if (evaluation.refused()) {
    *this = {};  // A feasibility cut keeps the method away from now on.
  } else {
    (evaluation.outside_domain ? outside_ : inside_) = evaluation.point;
  }
}

void Retreat::Persist(Archive& archive, int dimension) {
  archive.OptionalField("retreat.target", target_, dimension);
  archive.Field("retreat.level", level_);
  archive.Field("retreat.outside", outside_, target_.size());
  archive.OptionalField("retreat.inside", inside_, target_.size());
}

}  // namespace proxbundle::core
