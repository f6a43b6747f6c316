// The public Solve and Serve.

#include <cmath>
#include <map>
#include <memory>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/coordinator/model_session.h"
#include "client/decomposition/coordinator/run.h"
#include "client/decomposition/dual/dual.h"
#include "client/decomposition/dual/validate.h"
#include "client/decomposition/model/number_digest.h"
#include "client/decomposition/model/user_blocks.h"
#include "client/decomposition/model_run.h"
#include "proxbundle/lagrangian/coordinator.h"

namespace proxbundle::lagrangian {
namespace {

// The entries' order does not matter.
template <typename Columns>
void AddColumnsTo(NumberDigest& digest, const Columns& columns) {
  digest.Add(columns.costs.size());
  for (const double cost : columns.costs) digest.Add(cost);
  std::map<std::pair<int, int>, double> sums;
  for (const LinkingEntry& entry : columns.entries) {
    sums[{entry.row, entry.column}] += entry.value;
  }
  std::erase_if(sums, [](const auto& sum) { return sum.second == 0; });
  digest.Add(sums.size());
  for (const auto& [place, value] : sums) {
    digest.Add(place.first);
    digest.Add(place.second);
    digest.Add(value);
  }
}

// A decomposition whose blocks the user solves.
class UserModel final : public DualModel {
 public:
  UserModel(const Decomposition& decomposition, const Dual& dual,
            std::vector<double> start = {})
      : decomposition_(decomposition), dual_(dual), start_(std::move(start)) {}

  std::string Description() const override {
    return absl::StrCat(decomposition_.blocks.size(), " blocks, ",
                        decomposition_.rows.size(), " linking rows");
  }
  bool maximizes() const override { return decomposition_.maximize; }

  uint64_t Fingerprint() const override {
    NumberDigest digest;
    digest.Add(decomposition_.maximize);
    digest.Add(decomposition_.constant);
    digest.Add(decomposition_.rows.size());
    for (const LinkingRow& row : decomposition_.rows) {
      digest.Add(row.lower);
      digest.Add(row.upper);
    }
    digest.Add(decomposition_.blocks.size());
    for (const Block& block : decomposition_.blocks) {
      digest.Add(block.copies);
      AddColumnsTo(digest, block);
    }
    AddColumnsTo(digest, decomposition_.columns);
    for (const double bound : decomposition_.columns.lower) digest.Add(bound);
    for (const double bound : decomposition_.columns.upper) digest.Add(bound);
    for (const unsigned char byte : decomposition_.fingerprint)
      digest.Add(byte);
    // These come last, so that without them it is what sessions have stored.
    for (const Block& block : decomposition_.blocks) {
      for (const bool whole : block.integer) digest.Add(whole);
      for (const double bound : block.lower) digest.Add(bound);
      for (const double bound : block.upper) digest.Add(bound);
    }
    for (const bool whole : decomposition_.columns.integer) digest.Add(whole);
    return digest.value();
  }

  v1::Problem DualProblem() const override { return dual_.Problem(); }
  std::vector<double> Start(const Deadline& /*deadline*/) const override {
    return start_.empty() ? start_ : dual_.ToPoint(start_);
  }
  absl::StatusOr<client::Answer> Evaluate(
      const client::Query& query) const override {
    return dual_.Evaluate(query);
  }
  TaskSolver task_solver() const override { return task_solver_; }

 private:
  const Decomposition& decomposition_;
  const Dual& dual_;
  const std::vector<double> start_;
  const TaskSolver task_solver_ = MakeUserTaskSolver(decomposition_);
};

// The same session's model, with a side that has solutions.
absl::StatusOr<std::unique_ptr<ModelRun>> ForBranching(
    const Decomposition& decomposition, const UserModel& model,
    const SolveOptions& options) {
  if (!(options.gap >= 0) || std::isinf(options.gap)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "gap is ", options.gap, "; it must be finite and at least 0"));
  }
  for (int k = 0; k < decomposition.blocks.size(); ++k) {
    const Block& block = decomposition.blocks[k];
    if (block.integer.size() == block.costs.size()) continue;
    return absl::InvalidArgumentError(
        absl::StrCat("blocks[", k,
                     "].integer is empty; a search must be told of each column "
                     "whether it is whole"));
  }
  Formulation source = FormulateUserBlocks(decomposition);
  source.description = model.Description();
  source.fingerprint = model.Fingerprint();
  source.start = options.start;
  return ModelRun::Create(std::move(source), {});
}

void AddIncumbent(const ModelRun& run, Result& result) {
  result.incumbent = run.incumbent();
  if (!result.incumbent) return;
  const auto values = [&](const std::vector<int>& columns) {
    std::vector<double> point;
    point.reserve(columns.size());
    for (const int j : columns) point.push_back(run.solution()[j]);
    return point;
  };
  for (const Part& part : run.split().parts) {
    auto& copies = result.incumbent_blocks.emplace_back();
    for (const std::vector<int>& columns : part.columns)
      copies.push_back(values(columns));
  }
  result.incumbent_columns = values(run.split().linking_columns);
}

}  // namespace

absl::StatusOr<Result> Solve(const client::Client& client,
                             const Decomposition& decomposition,
                             const SolveOptions& options) {
  CoordinatorOptions coordinator{.worker = options.worker,
                                 .on_round = options.on_round,
                                 .on_progress = options.on_progress};
  ASSIGN_OR_RETURN(const Dual dual, Dual::Create(decomposition));
  RETURN_IF_ERROR(ValidateStart(options.start, decomposition.rows.size()));
  UserModel plain(decomposition, dual, options.start);
  std::unique_ptr<ModelRun> searched;
  if (options.branch) {
    ASSIGN_OR_RETURN(searched, ForBranching(decomposition, plain, options));
    coordinator.branch_gap = options.gap;
  }
  DualModel& model = searched ? static_cast<DualModel&>(*searched) : plain;
  v1::CreateSessionRequest request;
  request.set_session_id(options.session_id);
  *request.mutable_session()->mutable_options() = options.method;
  *request.mutable_session()->mutable_limits() = options.limits;
  ASSIGN_OR_RETURN(OpenedSession opened, OpenSession(client, request, model));
  if (!opened.created) {
    ASSIGN_OR_RETURN(opened.session, ResumeSession(client, opened.session,
                                                   options.limits, model));
  }
  ASSIGN_OR_RETURN(const RunEnd end,
                   Coordinate(client, opened.session, model, coordinator));
  if (end.verdict.status == v1::STATUS_RUNNING) {
    return absl::CancelledError("the worker was stopped");
  }
  Result result = dual.Interpret(end.result);
  result.status = end.verdict.status;
  result.message = end.verdict.message;
  if (searched) {
    result.bound = end.verdict.bound;
    result.optimal = end.verdict.optimal;
    result.nodes = end.nodes;
    AddIncumbent(*searched, result);
  }
  return result;
}

absl::Status Serve(const client::Client& client,
                   const Decomposition& decomposition,
                   const std::string& session_id,
                   const client::WorkerOptions& options) {
  ASSIGN_OR_RETURN(const Dual dual, Dual::Create(decomposition));
  const UserModel model(decomposition, dual);
  ASSIGN_OR_RETURN(const v1::Session session,
                   FindSession(client, session_id, model));
  return Work(client, session, model, options).status();
}

}  // namespace proxbundle::lagrangian
