// What every use of Clp needs.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_CLP_SUPPORT_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_CLP_SUPPORT_H_

#include <algorithm>
#include <utility>

#include "ClpEventHandler.hpp"
#include "CoinFinite.hpp"
#include "client/decomposition/deadline.h"

namespace proxbundle::lagrangian {

class InterruptClp : public ClpEventHandler {
 public:
  explicit InterruptClp(Deadline deadline) : deadline_(std::move(deadline)) {}

  ClpEventHandler* clone() const override { return new InterruptClp(*this); }
  // -1 means "go on".
  int event(Event which) override {
    return which == endOfIteration && deadline_.Passed() ? 0 : -1;
  }

 private:
  Deadline deadline_;
};

inline double ToCoinBound(double bound) {
  return std::clamp(bound, -COIN_DBL_MAX, COIN_DBL_MAX);
}

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_CLP_SUPPORT_H_
