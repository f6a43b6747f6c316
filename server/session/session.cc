#include "server/session/session.h"

#include <utility>

#include "absl/cleanup/cleanup.h"
#include "base/status_macros.h"
#include "server/convert.h"

namespace proxbundle::server {

Session::Session(Environment& environment, SessionKey key, std::string id,
                 SessionData data)
    : context_{environment, key, std::move(id), std::move(data.settings)},
      coordinator_(environment.store, key, std::move(data.coordinator)),
      tasks_(environment.memory, context_.lease_seconds()),
      memory_(context_, std::move(data.memory), data.activity.memory_obstacle),
      workers_(context_, data.activity.unserved_seconds),
      queries_(context_, workers_, memory_, data),
      runner_(context_, queries_, memory_, data),
      alarm_(environment.timer) {}

void Session::Close(const absl::Status& reason) {
  coordinator_.Close(reason);
  tasks_.Close(reason);
  queries_.Close(reason);
}

v1::Session Session::Summary() const {
  v1::Session session =
      Summarize(context_.id, context_.settings, queries_.progress());
  ShowCoordinatorRecord(coordinator_.head(), session);
  if (session.status() == v1::STATUS_RUNNING)
    session.set_obstacle(memory_.obstacle());
  context_.environment.AddStoredFields(context_.key, session);
  return session;
}

v1::Session Session::Describe(bool include_problem) const {
  v1::Session session = Summary();
  if (session.status() == v1::STATUS_RUNNING) workers_.Describe(session);
  if (include_problem)
    *session.mutable_problem() = ToProto(*queries_.problem());
  return session;
}

Activity Session::GetActivity() const {
  const stored::Progress progress = queries_.progress();
  if (progress.status() != v1::STATUS_RUNNING) return {};
  Activity activity = {
      .running = true,
      .timed = !closed() && progress.limits().has_time_limit_seconds(),
      .elapsed_seconds = progress.elapsed_seconds(),
      .round_seconds =
          progress.elapsed_seconds() - progress.open_query_seconds(),
      .memory_obstacle = memory_.obstacle()};
  workers_.Describe(activity);
  return activity;
}

absl::StatusOr<WorkerId> Session::Join(const v1::Hello& hello,
                                       WorkerLink* link) {
  ASSIGN_OR_RETURN(const WorkerId worker, workers_.Join(hello, link));
  Pump();
  return worker;
}

void Session::Leave(WorkerId worker) {
  queries_.Settle(worker);
  workers_.Leave(worker);
  Pump();
}

void Session::Hear(WorkerId worker) {
  workers_.Hear(worker);
  Pump();
}

absl::Status Session::Submit(WorkerId worker, v1::AnswerBatch batch) {
  workers_.Hear(worker);
  absl::Status status = queries_.Receive(worker, std::move(batch)).status();
  Pump(/*may_solve_here=*/true);
  return status;
}

absl::StatusOr<v1::Acknowledgement> Session::Tell(v1::AnswerBatch batch) {
  workers_.Hear(kNoWorker);
  ASSIGN_OR_RETURN(v1::Acknowledgement counts,
                   queries_.Receive(kNoWorker, std::move(batch)));
  Pump();
  // So that a script's next call sees the round that it has just completed.
  queries_.AwaitCompleteRound();
  return counts;
}

absl::StatusOr<v1::AskResponse> Session::Ask(const v1::AskRequest& request,
                                             const IsCancelled& cancelled) {
  RETURN_IF_ERROR(
      CheckSameOracle(context_.id, settings(), request.oracle_fingerprint()));
  ASSIGN_OR_RETURN(const std::vector<int> components,
                   DecodeComponents(request.components(),
                                    settings().session().component_count()));
  workers_.Hear(kNoWorker);
  return queries_.Ask(components, cancelled);
}

template <typename Job>
auto Session::RunOnPool(Job job) {
  const MutexLock lock(one_caller_);
  auto outcome = context_.environment.pool.Run(std::move(job));
  Pump();
  return outcome;
}

absl::Status Session::UpdateLimits(
    const std::function<void(v1::Limits& limits)>& edit) {
  return RunOnPool([&] { return runner_.UpdateLimits(edit); });
}

absl::Status Session::Cancel() {
  ++runner_.cancellers();
  const absl::Cleanup done = [this] { --runner_.cancellers(); };
  return RunOnPool([&] { return runner_.Cancel(); });
}

absl::Status Session::AddVariables(const v1::AddVariablesRequest& request) {
  return RunOnPool([&] { return runner_.AddVariables(request); });
}

absl::StatusOr<v1::Result> Session::GetResult(bool include_columns) {
  ASSIGN_OR_RETURN(const core::Result result, RunOnPool([&] {
                     return runner_.GetResult(include_columns);
                   }));
  return ToProto(result);
}

absl::StatusOr<std::vector<core::SharedCut>> Session::WarmStart(
    core::Problem& problem) {
  return RunOnPool([&] { return runner_.WarmStart(problem); });
}

void Session::Pump(bool may_solve_here) {
  const OpenQueries::Agenda agenda = queries_.Plan();
  ThreadPool& pool = context_.environment.pool;
  alarm_.RingBy(agenda.alarm, [&] {
    return [&pool, weak = weak_from_this()] {
      pool.Post([weak] {
        if (const auto self = weak.lock()) self->OnAlarm();
      });
    };
  });
  if (!agenda.solve) return;
  const auto solve = [self = shared_from_this()] { self->Solve(); };
  if (may_solve_here && agenda.quick && runner_.IsFree())
    return pool.RunHereOrPost(solve);
  pool.Post(solve);
}

void Session::Solve() {
  runner_.DoPendingWork();
  queries_.ReleaseSolver();
  Pump();
  // The oracles are now at work, so this is the time for it.
  Store& store = context_.environment.store;
  if (store.NeedsCheckpoint())
    context_.environment.pool.Post([&store] { store.Checkpoint(); });
}

void Session::OnAlarm() {
  alarm_.Reset();
  queries_.OnAlarm();
  workers_.ExpireLeases();
  Pump();
}

}  // namespace proxbundle::server
