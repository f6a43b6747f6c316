#include "client/decomposition/model_run.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/coordinator/record_data.pb.h"
#include "client/decomposition/coordinator/verdict.h"
#include "client/decomposition/model/user_blocks.h"
#include "client/decomposition/search/audit.h"
#include "client/decomposition/search/solution_file.h"
#include "client/decomposition/subsolvers/linear_program.h"
#include "client/decomposition/subsolvers/slow_block.h"
#include "client/decomposition/subsolvers/tightening.h"

namespace proxbundle::lagrangian {
namespace {

// A model may be decomposed because even its relaxation is too large. The
// limits count work and not time, so that a resumed run has the same start.
constexpr double kMostRelaxationRows = 200'000;
constexpr double kRelaxationWork = 2e9;

bool HasBigM(const Model& model) {
  return std::ranges::any_of(model.rows, [&](const Row& row) {
    return FindBigM(model, row).ratio >= kBigMRatio;
  });
}

// Whether a block has an integer column that it does not share.
bool HasOwnIntegers(const Split& split) {
  for (const Part& part : split.parts) {
    for (int j = 0; j < part.model.columns.size(); ++j) {
      if (part.model.columns[j].integer && !split.shared[part.columns[0][j]])
        return true;
    }
  }
  return false;
}

// Adds each block's part of a solution of the model.
void AddToPool(const Split& split, const std::vector<double>& solution,
               ColumnPool& pool) {
  for (int k = 0; k < split.parts.size() && !solution.empty(); ++k) {
    for (const std::vector<int>& columns : split.parts[k].columns) {
      std::vector<double> own;
      own.reserve(columns.size());
      for (const int j : columns) own.push_back(solution[j]);
      pool.Add(k, own);
    }
  }
}

}  // namespace

ModelRun::ModelRun(Formulation source, RunOptions options)
    : source_(std::move(source)),
      options_(std::move(options)),
      task_solver_(source_.is_opaque
                       ? MakeUserTaskSolver(split_.decomposition)
                       : MakeTaskSolver(split_, options_.block_limits)),
      search_(source_.model, split_, source_.is_opaque, task_solver_) {
  for (int k = 0; k < split_.parts.size() && !source_.is_opaque; ++k) {
    split_.decomposition.blocks[k].solve = MakeBlockSolver(
        [this, k] {
          return std::make_unique<SlowBlock>(
              MakeSubsolver(split_.parts[k].model), search_.pool(), k,
              split_.parts.size());
        },
        source_.model.maximize, options_.block_limits, search_.pool(), k);
  }
}

absl::StatusOr<std::unique_ptr<ModelRun>> ModelRun::Create(BlockModel source,
                                                           RunOptions options) {
  return Create(Formulate(std::move(source)), std::move(options));
}

absl::StatusOr<std::unique_ptr<ModelRun>> ModelRun::Create(Formulation source,
                                                           RunOptions options) {
  std::unique_ptr<ModelRun> run(
      new ModelRun(std::move(source), std::move(options)));
  ASSIGN_OR_RETURN(run->dual_, Dual::Create(run->split_.decomposition,
                                            run->source_.whole_points));
  if (const std::string& path = run->options_.solution_path; !path.empty()) {
    OfferSolutionFile(path, run->search_.incumbent());
  }
  return run;
}

v1::Problem ModelRun::DualProblem() const {
  v1::Problem problem = dual_->Problem();
  if (source_.start.empty()) return problem;
  const std::vector<double> start = dual_->ToPoint(source_.start);
  problem.mutable_start()->Assign(start.begin(), start.end());
  std::ranges::copy(source_.largest_multipliers,
                    problem.mutable_upper()->begin());
  return problem;
}

bool ModelRun::HasWholeOptimum() const {
  const double step = search_.incumbent().step();
  const double constant = source_.model.constant;
  return step > 0 && step == std::round(step) &&
         constant == std::round(constant);
}

std::vector<double> ModelRun::Start(const Deadline& deadline) const {
  if (source_.is_opaque || !source_.start.empty()) return {};
  // Zero gives the wait-and-see bound, which tends to beat the duals of a
  // relaxation that has lost the scenarios' own integers.
  if (split_.model_rows == 0 && HasOwnIntegers(split_)) return {};
  const Model relaxation = JoinedRelaxation(split_);
  const double rows = relaxation.rows.size() + 1;
  if (rows > kMostRelaxationRows) return {};
  const std::optional<Relaxation> solved = SolveRelaxation(
      relaxation, std::min(kRelaxationWork / rows, 1e6), deadline);
  if (!solved) return {};
  // The relaxation of a big M can give duals of its size, at which the bound
  // would be lost in rounding.
  const double largest_cost = LargestMagnitude(CostsToMinimize(source_.model));
  if (LargestMagnitude(solved->duals) > kFarValue * largest_cost &&
      HasBigM(source_.model))
    return {};
  return dual_->ToPoint(solved->duals);
}

bool ModelRun::Exchange(v1::CoordinatorRecord& record) {
  Incumbent& incumbent = search_.incumbent();
  const std::vector<int> order = CanonicalColumns(split_);
  // The record is as untrusted as any point: Offer verifies it.
  Incumbent stored(source_.model);
  RecordData data;
  if (!data.ParseFromString(record.data())) data.Clear();
  if (data.solution_size() == order.size()) {
    std::vector<double> point(order.size());
    for (int i = 0; i < order.size(); ++i) point[order[i]] = data.solution(i);
    if (stored.Offer(point)) incumbent.Offer(std::move(point));
  }
  // A failure shows again, and counts, when the run ends.
  WriteSolution().IgnoreError();
  const std::optional<double> value = incumbent.value();
  if (!value || !stored.Offer(incumbent.solution())) return false;
  data.clear_solution();
  for (const int j : order) data.add_solution(incumbent.solution()[j]);
  record.set_data(data.SerializeAsString());
  record.set_incumbent_value(*value);
  return true;
}

absl::Status ModelRun::WriteSolution() {
  if (options_.solution_path.empty() || written_ == incumbent()) {
    return absl::OkStatus();
  }
  RETURN_IF_ERROR(
      UpdateSolutionFile(options_.solution_path, search_.incumbent()));
  written_ = incumbent();
  return absl::OkStatus();
}

void ModelRun::Search(const v1::Result& result, double tolerance,
                      const Deadline& deadline,
                      const std::function<void()>& on_better) {
  // These bring in what other processes' workers have found.
  for (const v1::PrimalSolution& primal : result.primal_solutions()) {
    const int k = primal.component();
    if (k >= split_.parts.size()) continue;
    for (const v1::Column& column : primal.columns()) {
      if (column.ray() || column.aggregate()) continue;
      const Model& own = split_.parts[k].model;
      search_.pool().Add(
          k, Rounded(own, Densify(column.primal(), own.columns.size())));
    }
  }
  if (!deadline.Passed() && !source_.is_opaque) {
    searched_ = true;
    search_.Run(dual_->Interpret(result), tolerance, deadline, [&] {
      // The file does not wait for a server that is away.
      WriteSolution().IgnoreError();
      on_better();
    });
  }
  AddToPool(split_, solution(), search_.pool());
}

void ModelRun::Audit(const v1::Session& session, const v1::Result& result,
                     const Deadline& deadline, Verdict& verdict) {
  const double sign = maximizes() ? -1 : 1;
  if (verdict.bound && result.has_value() &&
      sign * *verdict.bound > sign * result.value()) {
    // FinishDual's multipliers are not stored, so it does its work again.
    verdict = {session.status(), session.message(), result.value()};
  }
  if (source_.is_opaque) return;
  // A block without a point has its proof already.
  if ((verdict.status == v1::STATUS_INFEASIBLE ||
       verdict.status == v1::STATUS_UNBOUNDED) &&
      (result.status() != v1::STATUS_CANCELLED || incumbent())) {
    AuditStatus(search_.incumbent(), deadline, verdict);
    AddToPool(split_, solution(), search_.pool());
  }
  if (searched_ && !incumbent() &&
      (verdict.status == v1::STATUS_CONVERGED ||
       verdict.status == v1::STATUS_NUMERICAL_ERROR)) {
    AuditFeasibility(search_.incumbent(), deadline, verdict);
  }
  if (verdict.status == v1::STATUS_INFEASIBLE) return;
  // Release 0.1.0, which gave no fingerprint, took Cbc's word for a bound.
  const bool distrust = session.oracle_fingerprint().empty();
  AuditBound(split_, *dual_, search_.pool(),
             {result.point().data(), static_cast<size_t>(result.point_size())},
             distrust, deadline, verdict);
  const Result dual = dual_->Interpret(result);
  if (dual.blocks.empty()) return;
  const double tolerance = ToleranceOf(session.limits());
  AuditRounding(split_.decomposition, dual, tolerance, verdict);
  if (search_.pool().largest_value() <= kFarValue || !HasBigM(source_.model))
    return;
  // Elsewhere a large residual may be harmless, as in an improbable scenario.
  if (result.status() == v1::STATUS_CONVERGED) {
    AuditConvergence(split_.decomposition, dual, tolerance, verdict);
  }
  if (verdict.status == v1::STATUS_NUMERICAL_ERROR)
    FinishDual(dual, tolerance, deadline, verdict);
}

// A cut reaches the session as a value at its point, which at a big M has lost
// the digits that matter near the optimum. The nodes' solver works from the
// blocks' solutions themselves.
void ModelRun::FinishDual(const Result& dual, double tolerance,
                          const Deadline& deadline, Verdict& verdict) {
  NodeSolver& nodes = search_.nodes();
  const double sign = nodes.problem().sign;
  const Domain root = DomainOf(nodes.problem(), {});
  const auto solved =
      nodes.Solve(root, search_.StartAt(dual), {.deadline = deadline});
  if (!solved.ok() || !solved->mixture) {
    verdict.message =
        "a big M that nothing bounds has stopped the method; bound its "
        "columns. The method said: " +
        verdict.message;
    return;
  }
  const double bound = solved->best.value;
  if (!std::isfinite(bound) ||
      (verdict.bound && bound <= sign * *verdict.bound))
    return;
  verdict.bound = sign * bound;
  DualReport& report = finished_.emplace();
  for (int i = 0; i < split_.row_scales.size(); ++i) {
    report.multipliers.emplace_back(
        split_.decomposition.rows[i].name,
        sign * split_.row_scales[i] * solved->best.multipliers[i]);
  }
  if (solved->value - bound > tolerance * (1 + std::abs(bound))) return;
  verdict.status = v1::STATUS_CONVERGED;
  verdict.message = absl::StrCat(
      "a big M stopped the method, and an LP over the blocks' solutions then "
      "met the tolerance ",
      tolerance);
}

DualReport ModelRun::Report(const v1::Result& result,
                            const Verdict& verdict) const {
  if (finished_) return *finished_;
  const Result dual = dual_->Interpret(result);
  DualReport report;
  const std::vector<LinkingRow>& rows = split_.decomposition.rows;
  for (int i = 0; i < rows.size() && !dual.multipliers.empty(); ++i) {
    report.multipliers.emplace_back(
        rows[i].name, split_.row_scales[i] * dual.multipliers.at(rows[i].name));
  }
  if (result.status() != v1::STATUS_CONVERGED &&
      verdict.status == v1::STATUS_CONVERGED) {
    // The incumbent meets the bound, so it is the best convex combination.
    report.residual = RowViolation(source_.model, solution());
  } else if (!dual.blocks.empty()) {
    report.residual = ScaledResidual(split_.decomposition, dual);
  }
  return report;
}

}  // namespace proxbundle::lagrangian
