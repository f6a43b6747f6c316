#include "server/session/solver_runner.h"

#include <algorithm>
#include <exception>
#include <new>
#include <utility>

#include "base/status_macros.h"
#include "server/convert.h"
#include "server/util/status.h"
#include "server/util/text.h"
#include "spdlog/spdlog.h"

namespace proxbundle::server {

SolverRunner::SolverRunner(const SessionContext& context, OpenQueries& queries,
                           SessionMemory& memory, SessionData& data)
    : context_(context),
      queries_(queries),
      memory_(memory),
      solver_(std::move(data.solver)),
      journal_(std::move(data.journal)),
      history_(context.environment.limits.max_stored_iterates) {}

absl::Status SolverRunner::StoreNew() {
  const MutexLock lock(mutex_);
  SolverChange change = NewProblem();
  change.transaction.put.push_back(
      {Kind::kSettings, 0, context_.settings.SerializeAsString()});
  return Commit(std::move(change));
}

bool SolverRunner::IsFree() {
  if (!mutex_.try_lock()) return false;
  mutex_.unlock();
  return true;
}

void SolverRunner::DoPendingWork() {
  const MutexLock lock(mutex_);
  CatchUp().IgnoreError();
}

absl::Status SolverRunner::UpdateLimits(
    const std::function<void(v1::Limits& limits)>& edit) {
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(CatchUp());
  RETURN_IF_ERROR(context_.environment.CheckDisk());
  v1::Limits limits = queries_.progress().limits();
  edit(limits);
  const double elapsed_seconds = queries_.progress().elapsed_seconds();
  const SolveTimer timer(context_.environment, limits, elapsed_seconds);
  InterruptBy(timer);
  RETURN_IF_ERROR(solver_.SetLimits(FromProto(limits), elapsed_seconds));
  return CommitProjection(timer, {.limits = std::move(limits)});
}

absl::Status SolverRunner::Cancel() {
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(CatchUp());
  if (solver_.status() != core::Status::kRunning) return absl::OkStatus();
  RETURN_IF_ERROR(context_.environment.CheckDisk());
  solver_.Cancel();
  return Commit({});
}

absl::Status SolverRunner::AddVariables(
    const v1::AddVariablesRequest& request) {
  Environment& environment = context_.environment;
  const int count = request.variables().count();
  const int most = environment.limits.max_dimension;
  ASSIGN_OR_RETURN(
      const Budget::Share memory,
      environment.memory.Take(BaseBytes(std::min(count, most), 0)));
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(CatchUp());
  RETURN_IF_ERROR(environment.CheckRoom(context_.key));
  const int dimension = solver_.problem().dimension;
  if (request.current_dimension() != dimension) {
    return absl::FailedPreconditionError(
        absl::StrCat("current_dimension is ", request.current_dimension(),
                     ", but the session has ", dimension, " variables"));
  }
  if (count > most - dimension) {
    return Invalid("variables.count is ", count, ", and the session has ",
                   dimension, "; the server's max_dimension is ", most);
  }
  const stored::Progress progress = queries_.progress();
  const SolveTimer timer(context_.environment, progress.limits(),
                         progress.elapsed_seconds());
  InterruptBy(timer);
  RETURN_IF_ERROR(solver_.AddVariables(FromProto(request.variables())));
  return CommitProjection(timer, NewProblem());
}

absl::StatusOr<core::Result> SolverRunner::GetResult(bool include_columns) {
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(CatchUp());
  return solver_.GetResult(include_columns);
}

absl::StatusOr<std::vector<core::SharedCut>> SolverRunner::WarmStart(
    core::Problem& problem) {
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(CatchUp());
  const core::Problem& own = solver_.problem();
  if (own.dimension != problem.dimension || own.sense != problem.sense ||
      !std::ranges::equal(own.components, problem.components, {},
                          &core::Component::coordinates,
                          &core::Component::coordinates)) {
    return Invalid("warm_start_session_id is ", Quote(context_.id),
                   ", whose dimension, sense or components differ");
  }
  if (problem.start.empty()) problem.start = solver_.GetResult().point;
  return solver_.Save().cuts;
}

absl::Status SolverRunner::CatchUp() {
  if (queries_.closed() || !context_.environment.CheckDisk().ok())
    return queries_.close_reason();
  absl::Status status;
  try {
    status = AbsorbLateAnswers();
    if (status.ok()) status = EndRound();
    if (status.ok()) status = CheckTime();
  } catch (const std::bad_alloc&) {
    status = Exhausted("the server ran out of memory");
  } catch (const std::exception& error) {
    status = absl::InternalError(error.what());
  }
  if (status.ok()) return status;
  if (!queries_.closed())
    spdlog::error("session {}: {}", context_.id, std::string{status.message()});
  queries_.Close(status);
  return queries_.close_reason();
}

absl::Status SolverRunner::AbsorbLateAnswers() {
  Serial after = 0;
  while (std::optional<OpenQueries::Handover> late =
             queries_.TakeLateAnswers(after)) {
    after = late->serial;
    RETURN_IF_ERROR(solver_.TellLate(*late->query, std::move(late->answers)));
    late.reset();
    RETURN_IF_ERROR(Commit({.absorbed = after}));
  }
  return absl::OkStatus();
}

absl::Status SolverRunner::EndRound() {
  std::optional<OpenQueries::Handover> round = queries_.TakeRound();
  if (!round) return absl::OkStatus();
  const SolveTimer timer(context_.environment, round->limits,
                         round->elapsed_seconds);
  RETURN_IF_ERROR(FitBundle(*round));
  InterruptBy(timer);
  ASSIGN_OR_RETURN(
      const core::RoundReport report,
      solver_.Tell(std::move(round->answers), round->elapsed_seconds));
  round->memory.clear();
  const double master_seconds = timer.seconds();

  v1::RoundReport proto = ToProto(report);
  proto.set_master_seconds(master_seconds);
  proto.set_oracle_seconds(round->oracle_seconds);
  proto.set_elapsed_seconds(round->elapsed_seconds + master_seconds);
  SolverChange change = {.absorbed = round->serial};
  history_.Append(proto, round->query->point, solver_.center(),
                  change.transaction);
  change.report = std::move(proto);
  RETURN_IF_ERROR(Commit(std::move(change)));
  context_.environment.observer.OnRound(report.step, master_seconds,
                                        round->oracle_seconds);
  return absl::OkStatus();
}

absl::Status SolverRunner::CheckTime() {
  if (!queries_.IsOutOfTime()) return absl::OkStatus();
  solver_.CheckTime(queries_.progress().elapsed_seconds());
  return Commit({});
}

void SolverRunner::InterruptBy(const SolveTimer& timer) {
  solver_.SetInterrupt([this, timer] {
    return queries_.closed() ||
           timer.ShouldInterrupt([this] { return cancellers_ > 0; });
  });
}

absl::Status SolverRunner::CommitProjection(const SolveTimer& timer,
                                            SolverChange change) {
  if (solver_.status() == core::Status::kRunning) {
    change.elapsed_seconds = timer.elapsed_seconds();
    solver_.CheckTime(change.elapsed_seconds);
  }
  return Commit(std::move(change));
}

// All of the solver's state is committed, so a restored one goes on with the
// same journal.
absl::Status SolverRunner::FitBundle(const OpenQueries::Handover& round) {
  int64_t answer_bytes = 0;
  for (const Budget::Share& batch : round.memory)
    answer_bytes += batch.amount();
  const std::optional<int64_t> cap =
      memory_.BundleCap(solver_, answer_bytes, bundle_cap_);
  if (std::exchange(bundle_cap_, cap) == cap) return absl::OkStatus();
  ASSIGN_OR_RETURN(core::Options options,
                   FromProto(context_.settings.session().options()));
  if (cap)
    options.max_bundle_bytes =
        std::min(*cap, options.max_bundle_bytes.value_or(*cap));
  ASSIGN_OR_RETURN(
      solver_, core::Solver::Restore(solver_.problem(), options,
                                     FromProto(queries_.progress().limits()),
                                     solver_.Save()));
  return absl::OkStatus();
}

absl::Status SolverRunner::Commit(SolverChange change) {
  journal_.Append(solver_.TakeChange(),
                  std::bind_front(&core::Solver::Save, &solver_),
                  change.transaction);
  if (!change.report) {
    change.best_value = solver_.GetResult().value;
  } else if (change.report->has_best_value()) {
    change.best_value = change.report->best_value();
  }
  change.cuts = journal_.cuts();
  return queries_.Commit(std::move(change), solver_);
}

SolverChange SolverRunner::NewProblem() const {
  SolverChange change = {
      .problem = std::make_shared<const core::Problem>(solver_.problem())};
  change.transaction.put.push_back(
      {Kind::kProblem, 0, ToProto(*change.problem).SerializeAsString()});
  return change;
}

}  // namespace proxbundle::server
