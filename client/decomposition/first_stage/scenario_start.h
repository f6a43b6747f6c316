// Where the scenario form starts. Zero gives the wait-and-see bound. The duals
// of the LP relaxation are optimal without integers, but with integer recourse
// they are worse than zero as a rule, and so is any way towards them.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_SCENARIO_START_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_SCENARIO_START_H_

#include <vector>

#include "client/decomposition/deadline.h"
#include "client/decomposition/dual/dual.h"
#include "client/decomposition/model/split.h"

namespace proxbundle::lagrangian {

// Whether blocks share columns, and have no integers besides those.
bool HasLinearRecourse(const Split& split);

// `point`, or nothing if zero gives a better bound by the deadline.
std::vector<double> UnlessZeroIsBetter(const Dual& dual, bool maximize,
                                       std::vector<double> point,
                                       const Deadline& deadline);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_SCENARIO_START_H_
