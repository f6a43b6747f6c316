// The incumbent as the search sees it: minimised, and with the gap that is
// wanted.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_STANDING_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_STANDING_H_

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "client/decomposition/search/branching/node_solver.h"
#include "client/decomposition/search/incumbent.h"

namespace proxbundle::lagrangian {

class Standing {
 public:
  // `incumbent` must outlive it. Each better solution calls `on_better`.
  Standing(Incumbent& incumbent, double gap, std::function<void()> on_better)
      : incumbent_(incumbent),
        sign_(incumbent.model().maximize ? -1 : 1),
        gap_(std::max(gap, kLeastGap)),
        on_better_(std::move(on_better)) {}

  // Infinite without an incumbent.
  double best() const {
    return sign_ * incumbent_.value().value_or(sign_ * kNoBound);
  }
  double RoundUp(double bound) const {
    return sign_ * incumbent_.RoundBound(sign_ * bound);
  }

  // Whether a node with this bound holds no solution that is wanted.
  bool Closes(double bound) const { return RoundUp(bound) >= Limit(); }

  // The work on a node ends when it closes, when its rounded bound can rise no
  // further, or when it can rise by only `share` of the way to closing.
  NodeGoal Goal(double share, const Deadline& deadline) const {
    double cutoff = Limit();
    if (const double step = incumbent_.step(); step > 0 && cutoff < kNoBound) {
      const double early = RoundUp(cutoff) - 0.99 * step;
      if (Closes(early)) cutoff = std::min(cutoff, early);
    }
    return {cutoff,
            [this, share, cutoff](double bound, double value) {
              const double room =
                  std::min(cutoff - bound, 0.01 * (1 + std::abs(bound)));
              return share > 0 && std::isfinite(bound) &&
                     (value - bound <= share * room ||
                      RoundUp(bound) >= RoundUp(value)) &&
                     value < cutoff;
            },
            deadline};
  }

  bool Offer(std::vector<double> point) {
    const bool better = incumbent_.Offer(std::move(point));
    if (better && on_better_) on_better_();
    return better;
  }

 private:
  double Limit() const {
    return incumbent_.value() ? best() - gap_ * (1 + std::abs(best()))
                              : kNoBound;
  }

  Incumbent& incumbent_;
  const double sign_;
  const double gap_;
  const std::function<void()> on_better_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_STANDING_H_
