#include "tests/core/stress_run.h"

#include <algorithm>
#include <cmath>
#include <ctime>

namespace proxbundle::core {
namespace {

// Projecting a start onto constraints can lead to such a point.
bool Overflows(const TestProblem& test, const Point& x) {
  return std::ranges::any_of(test.Answers(x), [](const Answer& answer) {
    return !answer.cuts.empty() && answer.cuts[0].value > 1e150;
  });
}

}  // namespace

StressRun RunStressProblem(const StressProblem& problem,
                           const RoundObserver& observer, double cpu_seconds) {
  const double minimum = problem.test.minimum;
  Limits limits = {.max_rounds = 5000};
  Solver solver = MakeSolver(problem.test.problem, problem.options, limits);
  const std::clock_t start = std::clock();
  bool no_start = false;
  const auto watch = [&](const Point& x, const RoundReport& report,
                         const Solver& after) {
    if (observer) observer(x, report, after);
    no_start = !report.best_value && Overflows(problem.test, x);
    if (std::clock() - start > cpu_seconds * CLOCKS_PER_SEC) solver.Cancel();
  };
  StressRun run = {.result = RunToEnd(problem.test, solver, watch)};
  const Result& result = run.result;
  const double scale = 1.0 + std::abs(minimum);
  run.gap = (result.value.value_or(INFINITY) - minimum) / scale;
  const double bound = result.certificate
                           ? result.certificate->optimum_bound.value_or(minimum)
                           : minimum;
  const bool bound_holds = bound <= minimum + limits.tolerance * scale;
  if (bound_holds && result.status == Status::kNumericalError) {
    run.outcome = StressOutcome::kNumericalError;
  } else if (bound_holds &&
             (result.status == Status::kRoundLimit ||
              result.status == Status::kCancelled ||
              (result.status == Status::kInvalidOracle && no_start))) {
    run.outcome = StressOutcome::kUnfinished;
  } else if (!bound_holds || result.status != Status::kConverged ||
             std::abs(run.gap) > limits.tolerance) {
    run.outcome = StressOutcome::kFalseStatus;
  }
  return run;
}

}  // namespace proxbundle::core
