#ifndef PROXBUNDLE_CORE_STATE_H_
#define PROXBUNDLE_CORE_STATE_H_

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "proxbundle/core/oracle.h"

namespace proxbundle::core {

// A cut as the bundle keeps it: z -> intercept + slope'z over the component's
// coordinates, in the sign of minimisation. It never changes.
struct BundleCut {
  // Never reused by a solver. Later cuts have larger ids.
  int64_t id = 0;
  int component = 0;
  // The round that gave it, or 0 if it came from another solver.
  int64_t round = 0;
  bool feasibility = false;
  // Whether it is a combination of cuts.
  bool aggregate = false;
  double intercept = 0.0;
  // The size of the terms behind `intercept`, which bounds its rounding error.
  double magnitude = 0.0;
  Vector slope;
  std::optional<Vector> primal;
};

using SharedCut = std::shared_ptr<const BundleCut>;

// Named numbers: the center, the open query, the best point, the method's
// variables. Infinities occur. A store keeps them without knowing the names.
using Facts = std::map<std::string, std::vector<double>>;

// All that a solver knows beyond its problem, options and limits.
struct State {
  // In the order of their ids.
  std::vector<SharedCut> cuts;
  Facts facts;
  std::string message;
};

// The difference between two states. Its size is in proportion to the new data.
struct StateChange {
  std::vector<SharedCut> added_cuts;
  std::vector<int64_t> removed_cuts;
  // These replace the facts of the same names. No fact is ever removed.
  Facts facts;
  std::string message;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_STATE_H_
