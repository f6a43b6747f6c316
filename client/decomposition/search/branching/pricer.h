// How the search has blocks solved, here or by remote workers.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_PRICER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_PRICER_H_

#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/model/split.h"
#include "client/decomposition/subsolvers/block_solver.h"
#include "client/decomposition/subsolvers/subsolver.h"

namespace proxbundle::lagrangian {

// A smaller relative gap is lost in the tolerances of blocks and solutions.
inline constexpr double kLeastGap = 1e-7;

// One block to minimise within a node's bounds. The fields are MipLimits'.
struct PricingTask {
  int block = 0;
  std::vector<double> costs;
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<double> known;
  // 0 asks for an exact result, whatever limits the blocks have.
  double accuracy = 0;
  double target = -kNoBound;
  bool careful = false;
};

// It may be called from several threads at once.
using TaskSolver = std::function<absl::StatusOr<MipResult>(const PricingTask&,
                                                           const Deadline&)>;

// Gives one result per task. Those that the deadline cuts short are kStopped.
using Pricer = std::function<absl::StatusOr<std::vector<MipResult>>(
    std::span<const PricingTask>, const Deadline&)>;

// A task may have come from anywhere.
absl::Status CheckTask(const PricingTask& task,
                       const Decomposition& decomposition);

// On the subsolvers of `split`, which must outlive it.
TaskSolver MakeTaskSolver(const Split& split, const BlockLimits& limits);

// Uses up to `threads`, where the tasks take long enough to repay them.
Pricer MakeLocalPricer(TaskSolver solve, int threads);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_PRICER_H_
