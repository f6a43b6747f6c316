#include "client/decomposition/model/user_blocks.h"

#include <algorithm>
#include <cmath>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/dual/validate.h"

namespace proxbundle::lagrangian {
namespace {

// Without costs.
template <typename Columns>
std::vector<Column> ColumnsOf(const Columns& columns) {
  std::vector<Column> own(columns.costs.size(), {.lower = -kNoBound});
  for (int j = 0; j < own.size(); ++j) {
    if (!columns.lower.empty())
      own[j] = {"", 0, columns.lower[j], columns.upper[j]};
    own[j].integer = !columns.integer.empty() && columns.integer[j];
  }
  return own;
}

// Returns their positions in the model.
template <typename Columns>
std::vector<int> AppendColumns(const Columns& columns, Model& model) {
  std::vector<int> positions;
  for (Column& column : ColumnsOf(columns)) {
    column.cost = columns.costs[positions.size()];
    positions.push_back(model.columns.size());
    model.columns.push_back(std::move(column));
  }
  for (const LinkingEntry& entry : columns.entries) {
    model.rows[entry.row].terms.push_back(
        {positions[entry.column], entry.value});
  }
  return positions;
}

// Takes out what a solver's tolerances leave, and refuses anything more.
absl::Status Conform(const Block& block, const PricingTask& task,
                     const std::string& name, std::vector<double>& solution) {
  for (int j = 0; j < solution.size(); ++j) {
    const bool whole = !block.integer.empty() && block.integer[j];
    const double value =
        std::clamp(whole ? std::round(solution[j]) : solution[j], task.lower[j],
                   task.upper[j]);
    if (std::abs(value - solution[j]) > 1e-5 * std::max(1.0, std::abs(value))) {
      return absl::InvalidArgumentError(
          absl::StrCat(name, " gave ", solution[j], " for column ", j,
                       ", which the query wants ", whole ? "whole and " : "",
                       "between ", task.lower[j], " and ", task.upper[j]));
    }
    solution[j] = value + 0.0;
  }
  return absl::OkStatus();
}

absl::StatusOr<BlockAnswer> AskUser(const Block& block,
                                    const BlockQuery& query) {
  if (!block.solve)
    return absl::InvalidArgumentError("it has no solver in this process");
  try {
    return block.solve(query);
  } catch (const std::exception& error) {
    return absl::UnknownError(error.what());
  }
}

absl::StatusOr<MipResult> SolveUserBlock(const Block& block, double sign,
                                         const PricingTask& task,
                                         const Deadline& deadline) {
  const std::string name =
      "block " + (block.name.empty() ? std::to_string(task.block) : block.name);
  std::vector<double> costs = task.costs;
  for (double& cost : costs) cost *= sign;
  absl::StatusOr<BlockAnswer> answer = AskUser(
      block, {costs, task.accuracy, deadline.stop(), task.lower, task.upper});
  if (!answer.ok()) {
    return absl::Status(answer.status().code(),
                        absl::StrCat(name, ": ", answer.status().message()));
  }
  if (answer->infeasible)
    return MipResult{MipResult::Status::kInfeasible, {}, kNoBound};
  RETURN_IF_ERROR(Validate(*answer, costs.size(), name));
  MipResult result{.solutions = std::move(answer->solutions),
                   .bound = answer->bound ? sign * *answer->bound : kNoBound};
  for (std::vector<double>& solution : result.solutions) {
    RETURN_IF_ERROR(Conform(block, task, name, solution));
    result.bound = std::min(result.bound, Dot(task.costs, solution));
  }
  if (!answer->rays.empty()) {
    result.ray = std::move(answer->rays[0]);
    result.bound = -kNoBound;
  }
  return result;
}

}  // namespace

Formulation FormulateUserBlocks(const Decomposition& decomposition) {
  Formulation result{.model = {decomposition.maximize, decomposition.constant},
                     .split = {decomposition},
                     .is_opaque = true};
  Model& model = result.model;
  Split& split = result.split;
  for (const LinkingRow& row : decomposition.rows)
    model.rows.push_back({row.name, row.lower, row.upper});
  split.linking_columns = AppendColumns(decomposition.columns, model);
  for (const Block& block : decomposition.blocks) {
    if (block.solve)
      split.decomposition.blocks[split.parts.size()].solve =
          std::cref(block.solve);
    Part& part = split.parts.emplace_back(Part{{.columns = ColumnsOf(block)}});
    for (int copy = 0; copy < block.copies; ++copy)
      part.columns.push_back(AppendColumns(block, model));
  }
  for (Row& row : model.rows) MergeTerms(row.terms, std::plus());
  split.shared.resize(model.columns.size());
  split.model_rows = model.rows.size();
  split.row_scales.assign(model.rows.size(), 1);
  return result;
}

TaskSolver MakeUserTaskSolver(const Decomposition& decomposition) {
  auto locks =
      std::make_shared<std::vector<std::mutex>>(decomposition.blocks.size());
  return [&decomposition, locks](
             const PricingTask& task,
             const Deadline& deadline) -> absl::StatusOr<MipResult> {
    RETURN_IF_ERROR(CheckTask(task, decomposition));
    const std::lock_guard lock((*locks)[task.block]);
    return SolveUserBlock(decomposition.blocks[task.block],
                          decomposition.maximize ? -1 : 1, task, deadline);
  };
}

}  // namespace proxbundle::lagrangian
