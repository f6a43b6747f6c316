// What a first stage costs on scenarios that it was not chosen for.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_ESTIMATE_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_ESTIMATE_H_

#include <cstdint>
#include <optional>
#include <span>

#include "absl/status/statusor.h"
#include "client/decomposition/deadline.h"
#include "client/decomposition/model/stochastic_program.h"

namespace proxbundle::lagrangian {

struct Estimate {
  struct Interval {
    double mean = 0;
    // They hold the expectation with a probability of about 95%.
    double low = 0;
    double high = 0;
  };

  // How many were evaluated by the deadline.
  int64_t scenarios = 0;
  // Those of them in which the first stage leaves the second no solution.
  int64_t infeasible = 0;
  // Those that are unbounded, or on which the solver failed.
  int64_t unsolved = 0;
  // Of the objective. It is absent if any scenario has no value.
  std::optional<Interval> objective;
};

// `fresh` has two stages and independent scenarios of equal probability. It may
// have integers.
absl::StatusOr<Estimate> EstimateObjective(const StochasticProgram& fresh,
                                           std::span<const double> first_stage,
                                           int threads,
                                           const Deadline& deadline);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_ESTIMATE_H_
