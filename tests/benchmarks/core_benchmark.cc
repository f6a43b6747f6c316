// The core's cost per round and its peak memory, as ratios within one run. The
// cases run in order of size, since a process's peak memory only grows.

#include <benchmark/benchmark.h>
#include <cblas.h>
#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <random>
#include <vector>

#include "proxbundle/core/solver.h"

namespace proxbundle::core {
namespace {

double PeakBytes() {
  rusage usage = {};
  getrusage(RUSAGE_SELF, &usage);
  return 1024.0 * usage.ru_maxrss;
}

double BytesOfCases() {
  static const double at_start = PeakBytes();
  return PeakBytes() - at_start;
}

template <typename Work>
double Seconds(Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start)
      .count();
}

double Median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

// Component k is the sum of w_j |x_j - t_kj|, with t and w from a fixed stream.
Answer Evaluate(int component, const std::vector<double>& x) {
  std::mt19937 stream(component);
  std::uniform_real_distribution<double> uniform;
  Answer answer = {.component = component};
  Cut& cut = answer.cuts.emplace_back();
  cut.subgradient.values.resize(x.size());
  for (size_t j = 0; j < x.size(); ++j) {
    const double weight = 0.5 + uniform(stream);
    const double offset = x[j] - 10.0 * uniform(stream);
    cut.value += weight * std::abs(offset);
    cut.subgradient.values[j] = std::copysign(weight, offset);
  }
  return answer;
}

// Returns the time of Tell.
double RunRound(Solver& solver) {
  std::vector<Answer> answers;
  answers.reserve(solver.problem().components.size());
  for (int k = 0; k < std::ssize(solver.problem().components); ++k) {
    answers.push_back(Evaluate(k, solver.Ask().point));
  }
  return Seconds([&] { solver.Tell(std::move(answers)).value(); });
}

void ManyComponents(benchmark::State& state) {
  static double first_seconds = 0.0;
  static double first_bytes = 0.0;
  BytesOfCases();
  Problem problem = {.dimension = 100};
  problem.components.resize(state.range(0));
  Solver solver = Solver::Create(problem, {}, {.tolerance = 0.0}).value();
  double seconds = 0.0;
  for ([[maybe_unused]] auto round : state) {
    const double round_seconds = RunRound(solver);
    state.SetIterationTime(round_seconds);
    seconds += round_seconds;
  }
  if (first_seconds == 0.0) {
    first_seconds = seconds;
    first_bytes = BytesOfCases();
  }
  state.counters["time/first"] = seconds / first_seconds;
  state.counters["memory/first"] = BytesOfCases() / first_bytes;
}
BENCHMARK(ManyComponents)
    ->Arg(1'000)
    ->Arg(10'000)
    ->Iterations(15)
    ->UseManualTime()
    ->Unit(benchmark::kMillisecond);

// What any bundle method must do: the new cut's products with the others, and
// their weighted sum. One thread, with the processor's best vector kernels.
double TwoPlainPasses(const Solver& solver, std::vector<double>& sum) {
  const std::vector<SharedCut> cuts = solver.Save().cuts;
  const std::vector<double>& newest = cuts.back()->slope.values;
  const int size = std::ssize(sum);
  const int threads = openblas_get_num_threads();
  openblas_set_num_threads(1);
  const double seconds = Seconds([&] {
    for (const SharedCut& cut : cuts) {
      benchmark::DoNotOptimize(
          cblas_ddot(size, cut->slope.values.data(), 1, newest.data(), 1));
    }
    for (const SharedCut& cut : cuts) {
      cblas_daxpy(size, 0.02, cut->slope.values.data(), 1, sum.data(), 1);
    }
  });
  openblas_set_num_threads(threads);
  return seconds;
}

void LongCuts(benchmark::State& state) {
  constexpr int kDimension = 1'000'000;
  constexpr int kCuts = 50;
  BytesOfCases();
  Solver solver = Solver::Create({.dimension = kDimension, .components = {{}}},
                                 {.max_cuts = kCuts}, {.tolerance = 0.0})
                      .value();
  for (int round = 0; round < kCuts + 10; ++round) RunRound(solver);
  state.counters["peak/cuts"] = BytesOfCases() / (8.0 * kDimension * kCuts);

  std::vector<double> sum(kDimension);
  std::vector<double> passes;
  double seconds = 0.0;
  for ([[maybe_unused]] auto round : state) {
    const double round_seconds = RunRound(solver);
    state.SetIterationTime(round_seconds);
    seconds += round_seconds;
    passes.push_back(TwoPlainPasses(solver, sum));
  }
  state.counters["round/passes"] =
      seconds / std::ssize(passes) / Median(passes);
}
BENCHMARK(LongCuts)->Iterations(30)->UseManualTime()->Unit(
    benchmark::kMillisecond);

}  // namespace
}  // namespace proxbundle::core

BENCHMARK_MAIN();
