// A model with blocks as the coordinator runs it: its dual, and the search for
// solutions.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_RUN_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_RUN_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/coordinator/dual_model.h"
#include "client/decomposition/dual/dual.h"
#include "client/decomposition/formats/result_files.h"
#include "client/decomposition/model/formulation.h"
#include "client/decomposition/search/primal_search.h"
#include "client/decomposition/subsolvers/block_solver.h"

namespace proxbundle::lagrangian {

struct RunOptions {
  BlockLimits block_limits;
  // If it is not empty, this file follows the incumbent.
  std::string solution_path;
};

struct DualReport {
  // The model's linking rows in order, then those of its shared columns.
  NamedValues multipliers;
  // The most that the convexified solution misses a linking row by, relative
  // to the size of the row's terms, where that exceeds 1.
  std::optional<double> residual;
};

class ModelRun final : public DualModel, public PrimalSide {
 public:
  static absl::StatusOr<std::unique_ptr<ModelRun>> Create(BlockModel source,
                                                          RunOptions options);
  static absl::StatusOr<std::unique_ptr<ModelRun>> Create(Formulation source,
                                                          RunOptions options);

  std::string Description() const override { return source_.description; }
  bool maximizes() const override { return source_.model.maximize; }
  uint64_t Fingerprint() const override { return source_.fingerprint; }
  v1::Problem DualProblem() const override;
  // The point of the LP relaxation's duals, whose bound is at least the LP's.
  // Empty where zero is the better start, or that LP is too hard.
  std::vector<double> Start(const Deadline& deadline) const override;
  absl::StatusOr<client::Answer> Evaluate(
      const client::Query& query) const override {
    return dual_->Evaluate(query);
  }
  bool HasWholeOptimum() const override;
  TaskSolver task_solver() const override { return task_solver_; }
  PrimalSide* primal() override { return this; }

  std::optional<double> incumbent() const override {
    return search_.incumbent().value();
  }
  bool Exchange(v1::CoordinatorRecord& record) override;
  void Search(const v1::Result& result, double tolerance,
              const Deadline& deadline,
              const std::function<void()>& on_better) override;
  void Audit(const v1::Session& session, const v1::Result& result,
             const Deadline& deadline, Verdict& verdict) override;

  double RoundBound(double bound) const override {
    return search_.incumbent().RoundBound(bound);
  }
  PrimalSearch& search() override { return search_; }
  DualPoint RootAt(const v1::Result& result) override {
    return search_.StartAt(dual_->Interpret(result));
  }

  const Split& split() const { return split_; }
  // Empty without an incumbent.
  const std::vector<double>& solution() const {
    return search_.incumbent().solution();
  }
  DualReport Report(const v1::Result& result, const Verdict& verdict) const;
  // Brings the solution file up to date, if there is one.
  absl::Status WriteSolution();

 private:
  ModelRun(Formulation source, RunOptions options);

  void FinishDual(const Result& dual, double tolerance,
                  const Deadline& deadline, Verdict& verdict);

  Formulation source_;
  const RunOptions options_;
  Split& split_ = source_.split;
  std::optional<Dual> dual_;
  const TaskSolver task_solver_;
  PrimalSearch search_;
  // Whether searches are allowed, as far as is known.
  bool searched_ = false;
  // Of the dual, if FinishDual has taken it further than the session did.
  std::optional<DualReport> finished_;
  // The incumbent that the solution file was last given.
  std::optional<double> written_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_RUN_H_
