#ifndef PROXBUNDLE_SERVER_SESSION_SOLVER_CHANGE_H_
#define PROXBUNDLE_SERVER_SESSION_SOLVER_CHANGE_H_

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "proxbundle/core/solver.h"
#include "server/session/session_data.h"
#include "server/store/store.h"

namespace proxbundle::server {

// What a call on the solver did.
struct SolverChange {
  // The query whose round ended, or whose late answers were taken.
  std::optional<Serial> absorbed;
  std::optional<v1::RoundReport> report;
  std::optional<v1::Limits> limits;
  // The session's clock is at least this. It stands still in a stopped session,
  // but a call that resumes one may take long.
  double elapsed_seconds = 0.0;
  // Null unless it is new.
  std::shared_ptr<const core::Problem> problem;
  std::optional<double> best_value;
  int64_t cuts = 0;
  Transaction transaction;
};

// The progress after the change, but for its open query.
stored::Progress NextProgress(stored::Progress progress,
                              const SolverChange& change,
                              const core::Solver& solver,
                              double elapsed_seconds);

struct QueryTurnover {
  // Those that take no more answers.
  std::vector<Serial> ended;
  // Whether the solver's query is a new one.
  bool opens = false;
};

// Decides what the change does to the queries, and adds that to its
// transaction.
QueryTurnover PlanTurnover(const LiveQueries& queries,
                           const core::Solver& solver,
                           const std::function<bool(Serial)>& is_leased,
                           SolverChange& change);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_SOLVER_CHANGE_H_
