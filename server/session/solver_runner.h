#ifndef PROXBUNDLE_SERVER_SESSION_SOLVER_RUNNER_H_
#define PROXBUNDLE_SERVER_SESSION_SOLVER_RUNNER_H_

#include <atomic>
#include <functional>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "proxbundle/core/solver.h"
#include "server/session/open_queries.h"
#include "server/session/solve_timer.h"
#include "server/store/history.h"
#include "server/store/journal.h"
#include "server/util/mutex.h"

namespace proxbundle::server {

// Runs a session's solver: takes answers from the open queries, and commits
// what the solver makes of them. Thread-safe. Its lock is held through master
// solves.
//
// Every call but StoreNew first does the pending work, so that it sees each
// acknowledged round. On a full disk that work waits.
class SolverRunner {
 public:
  SolverRunner(const SessionContext& context, OpenQueries& queries,
               SessionMemory& memory, SessionData& data);

  // Stores a session whose solver has just been created.
  absl::Status StoreNew() ABSL_LOCKS_EXCLUDED(mutex_);
  // Whether no call is under way.
  bool IsFree() ABSL_LOCKS_EXCLUDED(mutex_);
  void DoPendingWork() ABSL_LOCKS_EXCLUDED(mutex_);
  absl::Status UpdateLimits(const std::function<void(v1::Limits& limits)>& edit)
      ABSL_LOCKS_EXCLUDED(mutex_);
  absl::Status Cancel() ABSL_LOCKS_EXCLUDED(mutex_);
  absl::Status AddVariables(const v1::AddVariablesRequest& request)
      ABSL_LOCKS_EXCLUDED(mutex_);
  absl::StatusOr<core::Result> GetResult(bool include_columns)
      ABSL_LOCKS_EXCLUDED(mutex_);
  // The cuts for a new solver of `problem`, whose start is set if it has none.
  absl::StatusOr<std::vector<core::SharedCut>> WarmStart(core::Problem& problem)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Counts the callers that wait to cancel. While there is one, a long master
  // solve ends early.
  std::atomic<int>& cancellers() { return cancellers_; }

 private:
  // A failure closes the session.
  absl::Status CatchUp() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status AbsorbLateAnswers() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status EndRound() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status CheckTime() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Lets the time limit, a cancellation or a shutdown cut the next solves
  // short.
  void InterruptBy(const SolveTimer& timer)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status FitBundle(const OpenQueries::Handover& round)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Commits a call that may have projected the query onto the constraints. If
  // the time ran out in it, no worker gets that query.
  absl::Status CommitProjection(const SolveTimer& timer, SolverChange change)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Commit(SolverChange change)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  SolverChange NewProblem() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const SessionContext& context_;
  OpenQueries& queries_;
  SessionMemory& memory_;
  std::atomic<int> cancellers_ = 0;

  Mutex mutex_;
  core::Solver solver_ ABSL_GUARDED_BY(mutex_);
  Journal journal_ ABSL_GUARDED_BY(mutex_);
  HistoryWriter history_ ABSL_GUARDED_BY(mutex_);
  // The server's, on top of the session's own max_bundle_bytes.
  std::optional<int64_t> bundle_cap_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_SOLVER_RUNNER_H_
