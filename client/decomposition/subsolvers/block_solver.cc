#include "client/decomposition/subsolvers/block_solver.h"

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "client/decomposition/subsolvers/mip_solver.h"

namespace proxbundle::lagrangian {
namespace {

struct LoadedBlock {
  std::optional<MipSolver> solver;
  // The last query and its result, since a block's prices often stand still.
  std::vector<double> costs;
  std::optional<double> accuracy;
  MipResult result;
};

absl::StatusOr<BlockAnswer> ToAnswer(const MipResult& result, double sign) {
  BlockAnswer answer{.solutions = result.solutions};
  if (result.status == MipResult::Status::kInfeasible) {
    answer.infeasible = true;
  } else if (result.status == MipResult::Status::kUnbounded) {
    answer.rays.push_back(result.ray);
  } else if (result.status == MipResult::Status::kStopped) {
    answer.bound = sign * result.bound;
  } else if (result.status == MipResult::Status::kFailed) {
    return absl::InternalError(
        "Clp cannot solve its relaxation; its numbers may need scaling");
  }
  return answer;
}

}  // namespace

BlockSolver MakeBlockSolver(const Model& block, bool maximize,
                            const BlockLimits& limits) {
  return [&block, sign = maximize ? -1.0 : 1.0, limits,
          loaded = std::make_shared<LoadedBlock>()](
             const BlockQuery& query) -> absl::StatusOr<BlockAnswer> {
    std::vector<double> costs(query.costs.begin(), query.costs.end());
    for (double& cost : costs) cost *= sign;
    if (loaded->accuracy != query.accuracy || loaded->costs != costs) {
      if (!loaded->solver) loaded->solver.emplace(block);
      const Deadline deadline(limits.seconds, query.stop);
      loaded->result =
          loaded->solver->Minimize(costs, {.absolute_gap = query.accuracy,
                                           .relative_gap = limits.relative_gap,
                                           .deadline = deadline});
      loaded->costs = std::move(costs);
      loaded->accuracy = query.accuracy;
      if (deadline.Passed()) loaded->accuracy.reset();
    }
    return ToAnswer(loaded->result, sign);
  };
}

}  // namespace proxbundle::lagrangian
