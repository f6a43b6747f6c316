#ifndef PROXBUNDLE_CORE_MASTER_WORK_BUDGET_H_
#define PROXBUNDLE_CORE_MASTER_WORK_BUDGET_H_

#include <functional>
#include <utility>

#include "core/model/slope.h"

namespace proxbundle::core {

// Tells a master solver when to give up. Work is counted in multiplications,
// not in seconds, so that a run does not depend on the machine.
class WorkBudget {
 public:
  // `interrupt` may be empty. See Solver::SetInterrupt.
  void SetInterrupt(std::function<bool()> interrupt) {
    interrupt_ = std::move(interrupt);
  }

  // Forgets an interruption.
  void StartRound() { interrupted_ = false; }
  // Allows this much work from now on.
  void Allow(double work) { limit_ = spent_ + work; }

  // Counts work. Returns whether the solver may go on.
  bool Spend(double work) {
    spent_ += work;
    if (interrupt_ && !interrupted_ && spent_ >= next_poll_) {
      next_poll_ = spent_ + kWorkBetweenPolls;
      interrupted_ = interrupt_();
    }
    return Affords(0.0);
  }

  bool Affords(double work) const {
    return !interrupted_ && spent_ + work <= limit_;
  }

  bool interrupted() const { return interrupted_; }

 private:
  // About a millisecond.
  static constexpr double kWorkBetweenPolls = 1e6;

  std::function<bool()> interrupt_;
  bool interrupted_ = false;
  double spent_ = 0.0;
  double limit_ = kInfinity;
  double next_poll_ = 0.0;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MASTER_WORK_BUDGET_H_
