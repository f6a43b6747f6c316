#ifndef PROXBUNDLE_CORE_BEST_POINT_H_
#define PROXBUNDLE_CORE_BEST_POINT_H_

#include <cstdint>
#include <optional>

#include "core/method/consistency.h"
#include "core/method/incumbent.h"
#include "core/stopping/stopping.h"

namespace proxbundle::core {

// Sums the components' upper values, which may come in late, and keeps the best
// point that has them all.
class BestPoint {
 public:
  // `model` must outlive it.
  explicit BestPoint(const LowerModel& model) : model_(model) {}

  const Incumbent& incumbent() const { return best_; }
  // Whether a kAllEventually round is still incomplete.
  bool awaits_answers() const { return incomplete_round_ != 0; }

  // Takes replies to the `open` query or an earlier one. Returns the objective
  // at their point, if it is now known and finite.
  std::optional<double> Record(const RoundReplies& answered, const Query& open,
                               Stopping& stopping);

  void Grow(int count);
  void Persist(Archive& archive);

 private:
  // Whether a decrease of the best value is more than rounding.
  bool IsGain(double decrease, const RoundReplies& answered,
              const Stopping& stopping) const;
  double RoundingOf(const RoundReplies& answered,
                    const Stopping& stopping) const;

  const LowerModel& model_;
  Incumbent best_;
  // That round, or 0, and its components' upper values so far. Minus infinity
  // marks those that have not answered.
  int64_t incomplete_round_ = 0;
  VectorXd incomplete_uppers_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_BEST_POINT_H_
