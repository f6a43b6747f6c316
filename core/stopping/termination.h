#ifndef PROXBUNDLE_CORE_STOPPING_TERMINATION_H_
#define PROXBUNDLE_CORE_STOPPING_TERMINATION_H_

#include <cstdint>
#include <optional>
#include <string>

#include "core/method/incumbent.h"
#include "proxbundle/core/options.h"
#include "proxbundle/core/result.h"

namespace proxbundle::core {

struct Stop {
  Status status = Status::kRunning;
  std::string message;
};

// What stands behind a gap. Saved states hold these numbers.
enum class Evidence {
  kNone = 0,
  // GapEstimator's estimate has stood up to probes.
  kEstimate = 1,
  // The lower bound proves it, or the certificate's slope is rounding error.
  kProof = 2,
};

// What the stopping tests look at. Values are in the sign of minimisation.
struct Statistics {
  // Turns values into the user's sign.
  double sign = 1.0;
  int64_t rounds = 0;
  double elapsed_seconds = 0.0;
  double best_value = kInfinity;
  // The best point's largest coordinate less the first point's, in size.
  double distance_covered = 0.0;
  // Whether rounding at a far best point may explain all that it has gained.
  bool gain_is_rounding = false;
  // The estimate of best_value - f* that GapEstimator makes.
  double gap = kInfinity;
  Evidence evidence = Evidence::kNone;
  // Rounds since the best value or the gap last fell.
  int64_t rounds_without_progress = 0;
  // Those of them, in a row, that told the model nothing new.
  int64_t wasted_rounds = 0;
  int failed_probes = 0;
  // The last round's gap between its value bounds and its cuts.
  double inexactness = 0.0;
  // By how much the oracle's answers may contradict each other near the best
  // point.
  double oracle_noise = 0.0;
  // Whether a point of the rounds without progress lay outside the domain, with
  // no cut to say why.
  bool outside_domain = false;
  // Whether the next point misses the linear constraints.
  bool misses_rows = false;
};

// The absolute gap that the tolerance allows at this value. Before any point
// has one, it is the least at any value.
double AllowedGap(const Limits& limits, double value);

// kConverged, kCutoff, kUnbounded, or kNumericalError for a gap that is as
// small as the oracle's noise allows or a far point's gain that is rounding.
std::optional<Stop> CheckOutcome(const Limits& limits,
                                 const Statistics& statistics);

// kRoundLimit or kTimeLimit.
std::optional<Stop> CheckWorkLimits(const Limits& limits,
                                    const Statistics& statistics);

// kNumericalError.
std::optional<Stop> CheckStall(const Limits& limits,
                               const Statistics& statistics);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_STOPPING_TERMINATION_H_
