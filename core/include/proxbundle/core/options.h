#ifndef PROXBUNDLE_CORE_OPTIONS_H_
#define PROXBUNDLE_CORE_OPTIONS_H_

#include <cstdint>
#include <optional>

#include "absl/status/status.h"
#include "proxbundle/core/problem.h"

namespace proxbundle::core {

// The algorithms are numbered as in Fersztand and Sun, "On the Acceleration of
// Proximal Bundle Methods", arXiv 2504.20351.
enum class Method {
  kAuto,
  kClassic,                // Algorithm 1.
  kAcceleratedSmooth,      // Algorithm 3.
  kAcceleratedPolyhedral,  // Algorithm 5.
};

// An absent value is chosen from the problem.
struct Options {
  Method method = Method::kAuto;

  // The weight of the proximal term rho/2 |y - x|^2. kAuto starts from it.
  std::optional<double> rho;

  // In the paper's methods each serious step sets
  //   rho = max(min_rho, rho_decay * rho).
  // The defaults are 1 and a millionth of the first rho.
  std::optional<double> rho_decay;
  std::optional<double> min_rho;

  // kClassic takes a serious step when
  //   beta * (f(x) - model(y)) <= f(x) - f(y).
  // The default is 0.1.
  std::optional<double> beta;

  // kAcceleratedPolyhedral takes its serious step number j when
  //   f(y) - model(y) <= 3 * error_budget / (pi^2 * (j + 2)^4).
  std::optional<double> error_budget;

  // The most cuts kept per component, at least 2.
  std::optional<int> max_cuts;

  // The most memory that cuts may take, 1 GiB by default. Two cuts per
  // component are always kept.
  std::optional<int64_t> max_bundle_bytes;
};

// When to stop.
struct Limits {
  // The accuracy wanted, relative to 1 + |value|.
  double tolerance = 1e-6;
  std::optional<int64_t> max_rounds;
  // Compared with the times that Solver::Tell is given.
  std::optional<double> time_limit_seconds;
  // Stop at the first value this good or better.
  std::optional<double> cutoff;
};

// An error is INVALID_ARGUMENT and names the field, its value and the rule.
absl::Status ValidateOptions(const Problem& problem, const Options& options);
absl::Status ValidateLimits(const Limits& limits);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_OPTIONS_H_
