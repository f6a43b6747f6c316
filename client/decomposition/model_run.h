// One run on a model with blocks: its dual, solved with Cbc, and the search for
// solutions beside it.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_RUN_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_RUN_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/dual/dual.h"
#include "client/decomposition/formats/result_files.h"
#include "client/decomposition/model/split.h"
#include "client/decomposition/search/primal_search.h"
#include "client/decomposition/subsolvers/block_solver.h"

namespace proxbundle::lagrangian {

struct RunOptions {
  BlockLimits block_limits;
  // Called, on some thread, when a search has found a better solution.
  std::function<void(double value, const NamedValues& solution)> on_incumbent;
};

struct RunReport {
  // As in Result.
  v1::Status status = v1::STATUS_UNSPECIFIED;
  std::string message;
  std::optional<double> bound;
  // The model's linking rows in order, then those of its shared columns.
  NamedValues multipliers;
  // The most that the convexified solution misses a linking row by, relative
  // to the size of the row's bounds and terms, where that exceeds 1.
  std::optional<double> residual;
  // The best verified solution, and Incumbent::Gap.
  std::optional<double> incumbent;
  NamedValues solution;
  std::optional<double> gap;
};

class ModelRun {
 public:
  static absl::StatusOr<std::unique_ptr<ModelRun>> Create(BlockModel source,
                                                          RunOptions options);

  std::string Description() const;
  // Every number that the blocks' answers depend on, in a fixed order.
  std::vector<double> Numbers() const;
  v1::Problem Problem() const { return dual_->Problem(); }
  // The point of the LP relaxation's duals, whose bound is at least the LP's.
  // Empty where zero is the better start, or that LP is too hard.
  std::vector<double> Start() const;
  absl::StatusOr<client::Answer> Evaluate(const client::Query& query) const {
    return dual_->Evaluate(query);
  }

  // Starts a search in the background if one is due. Searches take at most a
  // tenth of the time.
  void OnRound(const client::Client& client, const std::string& session_id);
  // Runs a last search, until `deadline` at most. Call it after the last
  // OnRound.
  absl::StatusOr<RunReport> Finish(const client::Client& client,
                                   const std::string& session_id,
                                   const Deadline& deadline);

 private:
  ModelRun(BlockModel source, RunOptions options);

  absl::StatusOr<Result> Search(const client::Client& client,
                                const std::string& session_id,
                                const Deadline& deadline);
  NamedValues NamedSolution() const;

  const BlockModel source_;
  const RunOptions options_;
  Split split_;
  std::optional<Dual> dual_;
  PrimalSearch search_;
  const Deadline clock_;
  double next_search_ = 1;
  std::atomic<bool> searching_ = false;
  std::jthread searcher_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_RUN_H_
