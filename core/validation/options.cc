#include "proxbundle/core/options.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string_view>

#include "absl/strings/str_format.h"
#include "base/status_macros.h"
#include "core/model/objective.h"
#include "core/validation/checks.h"

namespace proxbundle::core {
namespace {

absl::Status CheckPositive(std::string_view field,
                           std::optional<double> value) {
  if (!value || (*value >= 1.0 / kLargestNumber && *value <= kLargestNumber)) {
    return absl::OkStatus();
  }
  return BrokenRule(field, *value,
                    absl::StrFormat("positive and finite, from %g to %g",
                                    1.0 / kLargestNumber, kLargestNumber));
}

bool HasFiniteEntry(const std::vector<double>& bounds) {
  return std::ranges::any_of(
      bounds, [](double bound) { return std::abs(bound) < kInfiniteBound; });
}

}  // namespace

absl::Status ValidateOptions(const Problem& problem, const Options& options) {
  RETURN_IF_ERROR(CheckPositive("rho", options.rho));
  RETURN_IF_ERROR(CheckPositive("min_rho", options.min_rho));
  RETURN_IF_ERROR(CheckPositive("error_budget", options.error_budget));
  if (options.rho_decay &&
      !(*options.rho_decay > 0.0 && *options.rho_decay <= 1.0)) {
    return BrokenRule("rho_decay", *options.rho_decay, "in (0, 1]");
  }
  if (options.rho && options.min_rho && *options.min_rho > *options.rho) {
    return BrokenRule("min_rho", *options.min_rho,
                      absl::StrFormat("at most rho, %g", *options.rho));
  }
  if (options.beta && !(*options.beta > 0.0 && *options.beta < 1.0)) {
    return BrokenRule("beta", *options.beta, "in (0, 1)");
  }
  if (options.max_cuts && *options.max_cuts < 2) {
    return BrokenRule("max_cuts", *options.max_cuts, "at least 2");
  }
  if (options.max_bundle_bytes && *options.max_bundle_bytes < 1) {
    return BrokenRule("max_bundle_bytes",
                      static_cast<double>(*options.max_bundle_bytes),
                      "positive");
  }
  if (options.method == Method::kAcceleratedSmooth &&
      (HasFiniteEntry(problem.lower) || HasFiniteEntry(problem.upper) ||
       problem.constraints.matrix.rows() > 0)) {
    return absl::InvalidArgumentError(
        "method is accelerated_smooth, which takes no lower or upper bounds "
        "and no constraints; use method auto");
  }
  return absl::OkStatus();
}

absl::Status ValidateLimits(const Limits& limits) {
  if (!(limits.tolerance >= 0.0 && std::isfinite(limits.tolerance))) {
    return BrokenRule("tolerance", limits.tolerance, "finite and at least 0");
  }
  if (limits.max_rounds && *limits.max_rounds < 1) {
    return BrokenRule("max_rounds", static_cast<double>(*limits.max_rounds),
                      "at least 1");
  }
  if (limits.time_limit_seconds && !(*limits.time_limit_seconds > 0.0)) {
    return BrokenRule("time_limit_seconds", *limits.time_limit_seconds,
                      "positive");
  }
  return CheckFinite("cutoff", limits.cutoff.value_or(0.0));
}

}  // namespace proxbundle::core
