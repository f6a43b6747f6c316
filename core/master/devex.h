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

  // Takes the rows that enter in a pass.
  void Enter(const std::vector<int>& rows) {
    squares_ = 0.0;
    for (const int row : rows) squares_ += Priority(row) * Priority(row);
  }

  // Takes the excesses after that pass.
  void Update(VectorXd excesses) {
    if (squares_ > 0.0) {
      weights_ = weights_.cwiseMax((excesses - excesses_).cwiseAbs() /
                                   std::sqrt(squares_));
    }
    excesses_ = std::move(excesses);
  }

 private:
  VectorXd weights_;
  VectorXd excesses_;
  // Of the entering rows' priorities.
  double squares_ = 0.0;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_DEVEX_H_
