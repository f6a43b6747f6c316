// What callers ask of a session's solver.

#include <utility>

#include "base/status_macros.h"
#include "server/convert.h"
#include "server/session/session.h"
#include "server/util/status.h"
#include "server/util/text.h"

namespace proxbundle::server {

// Acknowledged answers go first, so that `action` sees their round.
absl::Status Session::WithSolver(const std::function<absl::Status()>& action) {
  const std::lock_guard one_caller(caller_mutex_);
  return environment_.pool.Run([&] { return Advance(action); });
}

absl::Status Session::StoreNew() {
  const std::lock_guard solver_lock(solver_mutex_);
  Change change{.new_problem = true};
  change.transaction.put.push_back(
      {Kind::kSettings, 0, settings_.SerializeAsString()});
  return Commit(std::move(change));
}

absl::Status Session::UpdateLimits(
    const std::function<void(v1::Limits& limits)>& edit) {
  return WithSolver([&] {
    v1::Limits limits = Summary().limits();
    edit(limits);
    RETURN_IF_ERROR(solver_.SetLimits(FromProto(limits), ReadElapsed()));
    return Commit({.limits = std::move(limits)});
  });
}

absl::Status Session::Cancel() {
  return WithSolver([&] {
    if (solver_.status() != core::Status::kRunning) return absl::OkStatus();
    solver_.Cancel();
    return Commit({});
  });
}

absl::Status Session::AddVariables(const v1::AddVariablesRequest& request) {
  const int count = request.variables().count();
  ASSIGN_OR_RETURN(const Budget::Share memory,
                   environment_.memory.Take(BaseBytes(
                       std::min(count, environment_.limits.max_dimension), 0)));
  return WithSolver([&] {
    const int dimension = solver_.problem().dimension;
    if (request.current_dimension() != dimension) {
      return absl::FailedPreconditionError(
          absl::StrCat("current_dimension is ", request.current_dimension(),
                       ", but the session has ", dimension, " variables"));
    }
    if (count > environment_.limits.max_dimension - dimension) {
      return Invalid("variables.count is ", count, ", and the session has ",
                     dimension, "; the server's max_dimension is ",
                     environment_.limits.max_dimension);
    }
    RETURN_IF_ERROR(solver_.AddVariables(FromProto(request.variables())));
    return Commit({.new_problem = true});
  });
}

absl::StatusOr<v1::Result> Session::GetResult(bool include_columns) {
  core::Result result;
  RETURN_IF_ERROR(WithSolver([&] {
    result = solver_.GetResult(include_columns);
    return absl::OkStatus();
  }));
  return ToProto(result);
}

absl::StatusOr<std::vector<core::SharedCut>> Session::WarmStart(
    core::Problem& problem) {
  std::vector<core::SharedCut> cuts;
  RETURN_IF_ERROR(WithSolver([&] {
    const core::Problem& own = solver_.problem();
    if (own.dimension != problem.dimension || own.sense != problem.sense ||
        !std::ranges::equal(own.components, problem.components, {},
                            &core::Component::coordinates,
                            &core::Component::coordinates)) {
      return Invalid("warm_start_session_id is ", Quote(id_),
                     ", whose dimension, sense or components differ");
    }
    cuts = solver_.Save().cuts;
    if (problem.start.empty()) problem.start = solver_.GetResult().point;
    return absl::OkStatus();
  }));
  return cuts;
}

}  // namespace proxbundle::server
