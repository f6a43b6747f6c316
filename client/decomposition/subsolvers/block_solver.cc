#include "client/decomposition/subsolvers/block_solver.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/decomposition/subsolvers/knapsack_solver.h"
#include "client/decomposition/subsolvers/mip_solver.h"

namespace proxbundle::lagrangian {
namespace {

class CheckedBlock {
 public:
  CheckedBlock(std::function<std::unique_ptr<Subsolver>()> load, bool maximize,
               const BlockLimits& limits, ColumnPool& pool, int block)
      : load_(std::move(load)),
        sign_(maximize ? -1 : 1),
        limits_(limits),
        pool_(pool),
        block_(block) {}

  absl::StatusOr<BlockAnswer> Solve(const BlockQuery& query) {
    std::vector<double> costs(query.costs.begin(), query.costs.end());
    for (double& cost : costs) cost *= sign_;
    if (!solver_) solver_ = load_();
    if (accuracy_ != query.accuracy || costs_ != costs) {
      costs_ = std::move(costs);
      Minimize(query);
    }
    for (std::vector<double>& known : Rivals()) {
      if (Refutes(known, result_, costs_) && rigor_ != Rigor::kCareful) {
        rigor_ = Rigor::kCareful;
        Minimize(query);
      }
      // The known solution may have used the rows' tolerance.
      if (Refutes(known, result_, costs_, kFeasibilityTolerance)) {
        return absl::InternalError(absl::StrCat(
            "a known solution of the value ", sign_ * Dot(costs_, known),
            " beats even the careful bound ", sign_ * result_.bound,
            "; rescale the block's rows, or bound its columns"));
      }
      Admit(std::move(known));
    }
    for (const std::vector<double>& solution : result_.solutions) {
      pool_.Add(block_, solution);
    }
    return Answer();
  }

 private:
  // The known solution that is most likely to beat a result, if any could.
  std::vector<std::vector<double>> Rivals() const {
    if (solver_->exact()) return {};
    return pool_.Cheapest(block_, costs_, 1);
  }

  void Minimize(const BlockQuery& query) {
    const Deadline deadline(limits_.seconds, query.stop);
    result_ = solver_->Minimize(costs_, {.absolute_gap = query.accuracy,
                                         .relative_gap = limits_.relative_gap,
                                         .deadline = deadline,
                                         .rigor = rigor_});
    accuracy_ = query.accuracy;
    if (deadline.Passed()) accuracy_.reset();
  }

  // The session has the known solution's cut, which no answer may contradict.
  void Admit(std::vector<double> known) {
    const double value = Dot(costs_, known);
    if (value >= result_.bound - 1e-9 * (1 + std::abs(value))) return;
    result_.bound = value;
    result_.solutions.insert(result_.solutions.begin(), std::move(known));
  }

  absl::StatusOr<BlockAnswer> Answer() const {
    BlockAnswer answer{.solutions = result_.solutions};
    if (result_.status == MipResult::Status::kInfeasible) {
      answer.infeasible = true;
    } else if (result_.status == MipResult::Status::kUnbounded) {
      answer.rays.push_back(result_.ray);
    } else if (result_.status == MipResult::Status::kStopped) {
      answer.bound = sign_ * result_.bound;
    } else if (result_.status == MipResult::Status::kFailed) {
      return absl::InternalError(result_.failure);
    }
    return answer;
  }

  const std::function<std::unique_ptr<Subsolver>()> load_;
  const double sign_;
  const BlockLimits limits_;
  ColumnPool& pool_;
  const int block_;
  std::unique_ptr<Subsolver> solver_;
  Rigor rigor_ = Rigor::kChecked;
  // The last query and its result, since a block's prices often stand still.
  std::vector<double> costs_;
  std::optional<double> accuracy_;
  MipResult result_;
};

}  // namespace

// Subsolvers are exact for costs that differ from the true ones by a share of
// the largest, so a far point may beat a sound bound by a little. And a bound
// that a far point attains has that point's rounding.
bool Refutes(std::span<const double> known, const MipResult& result,
             std::span<const double> costs, double share) {
  double length = 1;
  for (const double value : known) length += std::abs(value);
  double doubt = share * (1 + length * LargestMagnitude(costs));
  if (!result.solutions.empty()) {
    doubt += 10 * kTermRounding * LargestMagnitude(costs) * costs.size() *
             LargestMagnitude(result.solutions[0]);
  }
  return Dot(costs, known) < result.bound - doubt;
}

std::unique_ptr<Subsolver> MakeSubsolver(const Model& model) {
  if (auto knapsack = RecognizeKnapsack(model)) return knapsack;
  return std::make_unique<MipSolver>(model);
}

BlockSolver MakeBlockSolver(std::function<std::unique_ptr<Subsolver>()> load,
                            bool maximize, const BlockLimits& limits,
                            ColumnPool& pool, int block) {
  return std::bind_front(&CheckedBlock::Solve,
                         std::make_shared<CheckedBlock>(
                             std::move(load), maximize, limits, pool, block));
}

}  // namespace proxbundle::lagrangian
