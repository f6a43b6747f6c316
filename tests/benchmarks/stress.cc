// Runs `auto` on seeded problems with known minima, and counts how they end.
//
//   stress [VARIANT] [COUNT [FIRST_SEED [STEP [MAX_CUTS]]]]
//
// VARIANT is constraints, polyhedral_domain, curved_domain, collinear or
// faint. With a count of 1 it prints each round. It fails on a false status, or
// if more than 1% do not converge.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <map>
#include <string>
#include <utility>

#include "absl/strings/str_format.h"
#include "tests/core/stress_problems.h"
#include "tests/core/stress_run.h"

namespace proxbundle::core {
namespace {

// A usual problem takes a quarter of a second.
constexpr double kMostSeconds = 60;

struct Tally {
  std::map<StressOutcome, int> outcomes;
  int problems = 0;
  int proven = 0;
  double log_rounds = 0.0;
  // In CPU seconds.
  double slowest_round = 0.0;

  void Add(const StressRun& run, double slowest) {
    slowest_round = std::max(slowest_round, slowest);
    ++problems;
    ++outcomes[run.outcome];
    proven += run.result.message.find("proven") != std::string::npos ? 1 : 0;
    log_rounds += std::log(run.result.rounds);
  }

  void Print(const std::string& name) {
    absl::PrintF("%-14s%9d%10d%8d%10d%7d%7d%8.0f%9.2f\n", name, problems,
                 outcomes[StressOutcome::kSolved], proven,
                 outcomes[StressOutcome::kNumericalError],
                 outcomes[StressOutcome::kUnfinished],
                 outcomes[StressOutcome::kFalseStatus],
                 std::exp(log_rounds / problems), slowest_round);
  }
};

void PrintRound(double minimum, const RoundReport& report) {
  const auto gap = [&](std::optional<double> value) {
    return (value.value_or(NAN) - minimum) / (1.0 + std::abs(minimum));
  };
  absl::PrintF("%5d %c best %9.2e value %9.2e model %9.2e rho %.1e cuts %d\n",
               report.round, report.step == Step::kNull ? ' ' : '*',
               gap(report.best_value), gap(report.value),
               gap(report.model_value), report.rho, report.bundle_size);
}

bool Stress(StressVariant variant, int count, int first_seed, int step,
            const Options& options) {
  std::map<std::string, Tally> families;
  Tally all;
  for (int i = 0; i < count; ++i) {
    StressProblem problem = MakeStressProblem(first_seed + i * step, variant);
    problem.options = options;
    std::fflush(stdout);
    std::clock_t last = std::clock();
    double slowest = 0.0;
    const StressRun run = RunStressProblem(
        problem,
        [&](const Point&, const RoundReport& report, const Solver&) {
          const std::clock_t before = std::exchange(last, std::clock());
          slowest = std::max(slowest, 1.0 * (last - before) / CLOCKS_PER_SEC);
          if (count == 1) PrintRound(problem.test.minimum, report);
        },
        kMostSeconds);
    families[problem.family].Add(run, slowest);
    all.Add(run, slowest);
    if (count > 1 && run.outcome == StressOutcome::kSolved) continue;
    absl::PrintF("%s%s: gap %.1e in round %d: %s\n",
                 run.outcome == StressOutcome::kFalseStatus ? "FALSE " : "",
                 problem.name, run.gap, run.result.rounds, run.result.message);
  }
  absl::PrintF("%-14s%9s%10s%8s%10s%7s%7s%8s%9s\n", "family", "problems",
               "converged", "proven", "numerical", "limit", "false", "rounds",
               "slowest");
  for (auto& [name, tally] : families) tally.Print(name);
  all.Print("all");
  return all.outcomes[StressOutcome::kFalseStatus] == 0 &&
         all.outcomes[StressOutcome::kSolved] >= 0.99 * count;
}

}  // namespace
}  // namespace proxbundle::core

int main(int argc, char** argv) {
  using proxbundle::core::StressVariant;
  const std::map<std::string, StressVariant> variants = {
      {"constraints", StressVariant::kConstraints},
      {"polyhedral_domain", StressVariant::kPolyhedralDomain},
      {"curved_domain", StressVariant::kCurvedDomain},
      {"collinear", StressVariant::kCollinear},
      {"faint", StressVariant::kFaint}};
  StressVariant variant = StressVariant::kPlain;
  if (argc > 1 && variants.contains(argv[1])) {
    variant = variants.at(argv[1]);
    --argc;
    ++argv;
  }
  const int count = argc > 1 ? std::atoi(argv[1]) : 10'000;
  const int first_seed = argc > 2 ? std::atoi(argv[2]) : 0;
  const int step = argc > 3 ? std::atoi(argv[3]) : 1;
  proxbundle::core::Options options;
  if (argc > 4) options.max_cuts = std::atoi(argv[4]);
  return proxbundle::core::Stress(variant, count, first_seed, step, options)
             ? EXIT_SUCCESS
             : EXIT_FAILURE;
}
