#include "core/stopping/termination.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "core/model/objective.h"
#include "core/tuning.h"

namespace proxbundle::core {
namespace {

std::string GapInWords(const Limits& limits, const Statistics& statistics) {
  if (statistics.best_value == kInfinity) return "no point has a value yet";
  if (statistics.gap == kInfinity) return "there is no certificate yet";
  const double gap = statistics.gap / (1.0 + std::abs(statistics.best_value));
  if (statistics.evidence == Evidence::kNone && gap <= limits.tolerance) {
    return absl::StrFormat(
        "an estimate of %.1e for the relative gap is not confirmed and may be "
        "far too small",
        gap);
  }
  return absl::StrFormat(
      "the %s relative gap is %.1e",
      statistics.evidence == Evidence::kProof ? "proven" : "estimated", gap);
}

std::string CauseOfStall(const Limits& limits, const Statistics& statistics) {
  if (statistics.misses_rows) {
    return "the points miss the linear constraints (they may be infeasible; of "
           "two nearly parallel equalities, replace one by their difference, "
           "scaled up)";
  }
  if (statistics.distance_covered >= tuning::kSuspectDistance) {
    return absl::StrFormat(
        "rounding prevails %.3g away from the start (the objective may be "
        "unbounded)",
        statistics.distance_covered);
  }
  if (statistics.outside_domain) {
    return "the steps keep leaving the function's domain (give its boundary as "
           "bounds, constraints or feasibility cuts, a little inside if the "
           "function is infinite on it; if it overflows under a rho that you "
           "set, raise or omit rho)";
  }
  if (statistics.best_value == kInfinity) {
    return "the oracles give no value (their feasibility cuts may contradict "
           "each other, or the variables may need rescaling)";
  }
  if (statistics.inexactness >
      AllowedGap(limits, statistics.best_value) / 2.0) {
    return absl::StrFormat("the oracles' value bounds lie %.3g from their cuts",
                           statistics.inexactness);
  }
  return "the answers no longer improve the value or the model";
}

}  // namespace

double AllowedGap(const Limits& limits, double value) {
  return limits.tolerance * (1.0 + (value < kInfinity ? std::abs(value) : 0.0));
}

std::optional<Stop> CheckOutcome(const Limits& limits,
                                 const Statistics& statistics) {
  const double value = statistics.sign * statistics.best_value;
  if (limits.cutoff &&
      statistics.best_value <= statistics.sign * *limits.cutoff) {
    return Stop{Status::kCutoff,
                absl::StrFormat("the value %.12g reached the cutoff %.12g",
                                value, *limits.cutoff)};
  }
  if (statistics.gain_is_rounding) {
    return Stop{
        Status::kNumericalError,
        absl::StrFormat("the value %.3g, %.3g away from the start, may be "
                        "rounding error: the objective is constant along a "
                        "ray, or falls too faintly to tell; give bounds",
                        value, statistics.distance_covered)};
  }
  if (statistics.distance_covered >= kInfiniteBound ||
      statistics.best_value <= tuning::kUnboundedValue) {
    return Stop{Status::kUnbounded,
                absl::StrFormat("the objective is unbounded: it reached %.3g, "
                                "%.3g away from the start, and still improves",
                                value, statistics.distance_covered)};
  }
  if (statistics.evidence == Evidence::kNone) return std::nullopt;
  if (statistics.gap <= AllowedGap(limits, statistics.best_value)) {
    return Stop{
        Status::kConverged,
        absl::StrFormat("%s, within the tolerance %g",
                        GapInWords(limits, statistics), limits.tolerance)};
  }
  return Stop{
      Status::kNumericalError,
      absl::StrFormat("the oracle's values are noisy by about %.1e, which "
                      "hides the tolerance %g; %s. Set a tolerance above that, "
                      "compute the oracle more precisely, or give bounds if "
                      "the points have gone far out",
                      statistics.oracle_noise, limits.tolerance,
                      GapInWords(limits, statistics))};
}

std::optional<Stop> CheckWorkLimits(const Limits& limits,
                                    const Statistics& statistics) {
  if (limits.max_rounds && statistics.rounds >= *limits.max_rounds) {
    return Stop{
        Status::kRoundLimit,
        absl::StrFormat("reached the limit of %d %s; %s", *limits.max_rounds,
                        *limits.max_rounds == 1 ? "round" : "rounds",
                        GapInWords(limits, statistics))};
  }
  if (limits.time_limit_seconds &&
      statistics.elapsed_seconds >= *limits.time_limit_seconds) {
    return Stop{Status::kTimeLimit,
                absl::StrFormat("reached the limit of %g seconds; %s",
                                *limits.time_limit_seconds,
                                GapInWords(limits, statistics))};
  }
  return std::nullopt;
}

std::optional<Stop> CheckStall(const Limits& limits,
                               const Statistics& statistics) {
  // Failed probes bring a confirmation nearer, though they gain nothing.
  const int64_t patience =
      std::max(tuning::kLeastPatience, statistics.rounds / 2) +
      statistics.failed_probes;
  // Longer than GapEstimator needs to take the best value for settled.
  const int64_t most_wasted =
      std::max(tuning::kMostWastedRounds, statistics.rounds / 4);
  if (statistics.wasted_rounds < most_wasted &&
      statistics.rounds_without_progress < patience) {
    return std::nullopt;
  }
  return Stop{
      Status::kNumericalError,
      absl::StrFormat("no progress in %d rounds, as %s; %s, and the "
                      "tolerance is %g",
                      statistics.rounds_without_progress,
                      CauseOfStall(limits, statistics),
                      GapInWords(limits, statistics), limits.tolerance)};
}

}  // namespace proxbundle::core
