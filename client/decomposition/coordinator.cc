#include "proxbundle/lagrangian/coordinator.h"

#include <mutex>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/dual/dual.h"
#include "client/decomposition/dual/validate.h"

namespace proxbundle::lagrangian {

absl::StatusOr<Result> Solve(const client::Client& client,
                             const Decomposition& decomposition,
                             const SolveOptions& options) {
  ASSIGN_OR_RETURN(const Dual dual, Dual::Create(decomposition));
  RETURN_IF_ERROR(ValidateStart(options.start, decomposition.rows.size()));
  v1::CreateSessionRequest request;
  request.set_session_id(options.session_id);
  *request.mutable_session()->mutable_problem() = dual.Problem();
  if (!options.start.empty()) {
    for (const double y : dual.ToPoint(options.start)) {
      request.mutable_session()->mutable_problem()->add_start(y);
    }
  }
  *request.mutable_session()->mutable_options() = options.method;
  *request.mutable_session()->mutable_limits() = options.limits;
  ASSIGN_OR_RETURN(const v1::Session session, client.CreateSession(request));
  request.set_session_id(session.id());

  std::once_flag once;
  std::optional<Result> infeasible;
  const auto oracle = [&](const client::Query& query) {
    absl::StatusOr<client::Answer> answer = dual.Evaluate(query);
    if (absl::IsFailedPrecondition(answer.status())) {
      std::call_once(once, [&] {
        infeasible.emplace().status = v1::STATUS_INFEASIBLE;
        infeasible->message = absl::StrCat(answer.status().message());
        infeasible->rounds = query.round - 1;
      });
    }
    return answer;
  };
  const absl::StatusOr<v1::Result> result =
      client.Solve(request, oracle, options.worker, options.on_round);
  if (infeasible) {
    // No other worker could answer either.
    RETURN_IF_ERROR(client.CancelSession(session.id()).status());
    return *std::move(infeasible);
  }
  RETURN_IF_ERROR(result.status());
  return dual.Interpret(*result);
}

absl::Status Serve(const client::Client& client,
                   const Decomposition& decomposition,
                   const std::string& session_id,
                   const client::WorkerOptions& options) {
  ASSIGN_OR_RETURN(const Dual dual, Dual::Create(decomposition));
  const auto oracle = [&dual](const client::Query& query) {
    return dual.Evaluate(query);
  };
  return client.Serve(session_id, oracle, options).status();
}

}  // namespace proxbundle::lagrangian
