#include "server/session/solver_change.h"

#include <algorithm>

#include "server/convert.h"

namespace proxbundle::server {
namespace {

// How many past queries take late answers that no lease announces.
int64_t LateQueriesKept(int dimension) {
  return std::clamp((4 << 20) / dimension, 2, 64);
}

}  // namespace

stored::Progress NextProgress(stored::Progress progress,
                              const SolverChange& change,
                              const core::Solver& solver,
                              double elapsed_seconds) {
  progress.set_elapsed_seconds(
      std::max(elapsed_seconds, change.elapsed_seconds));
  progress.set_status(ToProto(solver.status()));
  progress.set_message(solver.message());
  progress.set_dimension(solver.problem().dimension);
  progress.clear_best_value();
  if (change.best_value) progress.set_best_value(*change.best_value);
  if (change.limits) *progress.mutable_limits() = *change.limits;
  if (change.report) progress.set_rounds(change.report->round());
  return progress;
}

QueryTurnover PlanTurnover(const LiveQueries& queries,
                           const core::Solver& solver,
                           const std::function<bool(Serial)>& is_leased,
                           SolverChange& change) {
  const Serial open = queries.empty() ? 0 : queries.rbegin()->first;
  const bool new_problem = change.problem != nullptr;
  // Resuming a stopped solver may move its query, and no answer may follow it.
  const bool moved = !change.absorbed && !new_problem &&
                     (queries.at(open).query->point != solver.Ask().point ||
                      queries.at(open).query->round != solver.Ask().round);
  QueryTurnover turnover = {.opens = change.report || new_problem || moved};
  Transaction& transaction = change.transaction;
  for (const auto& [serial, live] : queries) {
    const bool absorbed = serial == change.absorbed;
    const int count = absorbed ? std::ranges::count(live.absorbed, true) : 0;
    const bool complete = count == std::ssize(live.absorbed);
    const bool unwanted =
        serial + LateQueriesKept(solver.problem().dimension) <= open &&
        live.query->coverage == core::Coverage::kAny && live.answers.empty() &&
        !is_leased(serial);
    const bool ends =
        complete || unwanted || new_problem || (moved && serial == open);
    if (live.has_batches && (ends || absorbed)) {
      transaction.erase.push_back(
          {Kind::kAnswers, AnswersKey(serial, 0),
           AnswersKey(serial, ends ? kMaxComponents : count) - 1});
    }
    if (ends) {
      turnover.ended.push_back(serial);
      if (serial != open)
        transaction.erase.push_back({Kind::kClosedQuery, serial, serial});
    } else if (absorbed) {
      transaction.put.push_back(EncodeClosedQuery(live));
    }
  }
  return turnover;
}

}  // namespace proxbundle::server
