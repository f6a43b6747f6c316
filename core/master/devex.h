#ifndef PROXBUNDLE_CORE_MASTER_DEVEX_H_
#define PROXBUNDLE_CORE_MASTER_DEVEX_H_

#include <cmath>
#include <utility>
#include <vector>

#include "core/model/slope.h"

namespace proxbundle::core {

// Harris's Devex pricing. A row's excess is measured against how far the pivots
// so far have moved it, since a row that every pivot moves far is met again at
// almost no gain.
class Devex {
 public:
  // Each has an entry per row. `lengths` are those of the slopes.
  Devex(VectorXd lengths, VectorXd excesses)
      : weights_(std::move(lengths)), excesses_(std::move(excesses)) {}

  double Priority(int row) const {
    return std::abs(excesses_[row]) / weights_[row];
  }

  // Takes the excesses after a pass in which these rows entered.
  void Update(const std::vector<int>& entered, VectorXd excesses) {
    double squares = 0.0;
    for (const int row : entered) squares += Priority(row) * Priority(row);
    if (squares > 0.0) {
      weights_ = weights_.cwiseMax((excesses - excesses_).cwiseAbs() /
                                   std::sqrt(squares));
    }
    excesses_ = std::move(excesses);
  }

 private:
  VectorXd weights_;
  VectorXd excesses_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_DEVEX_H_
