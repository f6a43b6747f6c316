#include "client/decomposition/search/branching/pricer.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/parallel.h"

namespace proxbundle::lagrangian {
namespace {

// Starting a thread costs about a tenth of this.
constexpr double kSecondsWorthThreads = 1e-3;

struct LoadedBlock {
  std::mutex mutex;
  std::unique_ptr<Subsolver> solver;
};

}  // namespace

absl::Status CheckTask(const PricingTask& task,
                       const Decomposition& decomposition) {
  const size_t size = task.costs.size();
  if (task.block >= 0 && task.block < decomposition.blocks.size() &&
      size == decomposition.blocks[task.block].costs.size() &&
      task.lower.size() == size && task.upper.size() == size &&
      (task.known.empty() || task.known.size() == size) &&
      std::ranges::all_of(task.costs,
                          [](double cost) { return std::isfinite(cost); })) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "a task for component ", task.block, " does not fit this model"));
}

TaskSolver MakeTaskSolver(const Split& split, const BlockLimits& limits) {
  auto blocks = std::make_shared<std::vector<LoadedBlock>>(split.parts.size());
  return [&split, limits, blocks](
             const PricingTask& task,
             const Deadline& deadline) -> absl::StatusOr<MipResult> {
    RETURN_IF_ERROR(CheckTask(task, split.decomposition));
    LoadedBlock& block = (*blocks)[task.block];
    const std::lock_guard lock(block.mutex);
    if (!block.solver)
      block.solver = MakeSubsolver(split.parts[task.block].model);
    const BlockLimits own = task.accuracy > 0 ? limits : BlockLimits();
    return block.solver->Minimize(
        task.costs, {.absolute_gap = task.accuracy,
                     .relative_gap = own.relative_gap,
                     .deadline = deadline.AtMost(own.seconds),
                     .rigor = task.careful ? Rigor::kCareful : Rigor::kChecked,
                     .target = task.target,
                     .lower = task.lower,
                     .upper = task.upper,
                     .known = task.known});
  };
}

Pricer MakeLocalPricer(TaskSolver solve, int threads) {
  return
      [solve = std::move(solve), threads, is_slow = false](
          std::span<const PricingTask> tasks, const Deadline& deadline) mutable
      -> absl::StatusOr<std::vector<MipResult>> {
        std::vector<MipResult> results(tasks.size());
        std::vector<absl::Status> failures(tasks.size());
        std::atomic<bool> failed = false;
        const Deadline clock;
        ParallelFor(tasks.size(), is_slow ? threads : 1, [&](int i) {
          if (failed || deadline.Passed()) return;
          absl::StatusOr<MipResult> result = solve(tasks[i], deadline);
          if (result.ok()) {
            results[i] = *std::move(result);
          } else if (!deadline.Passed()) {
            failures[i] = result.status();
            failed = true;
          }
        });
        is_slow = clock.Elapsed() > kSecondsWorthThreads;
        for (const absl::Status& failure : failures) {
          if (!failure.ok()) return failure;
        }
        return results;
      };
}

}  // namespace proxbundle::lagrangian
