// Solves a stress problem, and judges the status against the known minimum.

#ifndef PROXBUNDLE_TESTS_CORE_STRESS_RUN_H_
#define PROXBUNDLE_TESTS_CORE_STRESS_RUN_H_

#include <cmath>

#include "tests/core/stress_problems.h"
#include "tests/core/test_problems.h"

namespace proxbundle::core {

enum class StressOutcome {
  kSolved,
  kNumericalError,
  kUnfinished,
  // `converged` beyond the tolerance on either side, a bound above the minimum,
  // or a status that the problem rules out.
  kFalseStatus,
};

struct StressRun {
  StressOutcome outcome = StressOutcome::kSolved;
  Result result;
  // (value - minimum) / (1 + |minimum|).
  double gap = 0.0;
};

StressRun RunStressProblem(const StressProblem& problem,
                           const RoundObserver& observer = {},
                           double cpu_seconds = INFINITY);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_TESTS_CORE_STRESS_RUN_H_
