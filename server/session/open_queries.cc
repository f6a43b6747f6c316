#include "server/session/open_queries.h"

#include <algorithm>
#include <utility>

#include "base/status_macros.h"
#include "server/session/query_token.h"
#include "server/util/status.h"
#include "server/util/text.h"
#include "spdlog/spdlog.h"

namespace proxbundle::server {
namespace {

constexpr double kQuickSolveSeconds = 0.05;
// The longest that an acknowledgement waits for the end of its round.
constexpr Duration kAcknowledgementDelay = std::chrono::milliseconds(100);
// A blocking gRPC call can only poll for its cancellation, and a session for
// room on the disk.
constexpr Duration kPollPause = std::chrono::milliseconds(500);

OpenQueries::Handover HandOver(LiveQuery& live) {
  for (const core::Answer& answer : live.answers)
    live.absorbed[answer.component] = true;
  live.memory_bytes = 0;
  return {live.name.serial(), live.query, std::exchange(live.answers, {}),
          std::exchange(live.memory, {})};
}

}  // namespace

OpenQueries::OpenQueries(const SessionContext& context, Workers& workers,
                         SessionMemory& memory, SessionData& data)
    : context_(context),
      workers_(workers),
      memory_(memory),
      problem_(std::make_shared<const core::Problem>(data.solver.problem())),
      progress_(std::move(data.progress)),
      queries_(std::move(data.queries)) {
  const MutexLock lock(mutex_);
  if (running())
    progress_.set_elapsed_seconds(
        std::max(progress_.elapsed_seconds(), data.activity.elapsed_seconds));
  workers_.Restore(queries_, {.problem = problem_, .finished = Finished()});
  memory_.Record(data.solver, data.journal.cuts(), queries_.size());
}

absl::StatusOr<Batch> OpenQueries::Decode(const v1::AnswerBatch& proto,
                                          Budget::Share& memory) {
  std::shared_ptr<const core::Problem> problem;
  int64_t pending_bytes = 0;
  int64_t round = 0;
  {
    const MutexLock lock(mutex_);
    RETURN_IF_ERROR(close_reason_);
    if (const LiveQuery* live = FindQuery(proto.token())) {
      problem = problem_;
      pending_bytes = live->memory_bytes;
      round = live->query->round;
    }
  }
  if (problem == nullptr) {
    if (IsSignedWith(context_.settings.token_key(), proto.token()))
      return Batch();
    return Invalid("token is ", Quote(proto.token()),
                   ", which names no query of session ", Quote(context_.id));
  }
  const absl::Status room = context_.environment.CheckRoom(context_.key);
  if (had_room_.exchange(room.ok()) && !room.ok()) {
    spdlog::warn("session {} takes no answers: {}", context_.id,
                 std::string{room.message()});
  }
  RETURN_IF_ERROR(room);
  ASSIGN_OR_RETURN(memory, memory_.Admit(proto.ByteSizeLong(), pending_bytes));
  absl::StatusOr<Batch> batch = DecodeBatch(
      proto, *problem, context_.environment.limits.max_cuts_per_answer);
  RETURN_IF_ERROR(Within(batch.status(), "round ", round, ": "));
  return batch;
}

absl::StatusOr<v1::Acknowledgement> OpenQueries::Receive(
    WorkerId worker, v1::AnswerBatch proto) {
  Budget::Share memory;
  ASSIGN_OR_RETURN(Batch batch, Decode(proto, memory));
  const MutexLock lock(mutex_);
  // This batch may repeat the deferred one, and is acknowledged after it.
  StoreDeferred();
  RETURN_IF_ERROR(close_reason_);

  LiveQuery* live = FindQuery(proto.token());
  std::erase_if(batch.answers, [&](const core::Answer& answer) {
    return live == nullptr || live->answered[answer.component];
  });
  std::vector<int> fresh;
  fresh.reserve(batch.answers.size());
  for (const core::Answer& answer : batch.answers)
    fresh.push_back(answer.component);
  v1::Acknowledgement counts;
  counts.set_token(proto.token());
  counts.set_accepted(fresh.size());
  counts.set_ignored(proto.answers_size() + proto.exact().components_size() -
                     batch.failures.size() - fresh.size());
  Reply reply{worker};
  *reply.response.add_acknowledgements() = counts;
  if (live == nullptr) {
    workers_.Send(std::move(reply));
    return counts;
  }
  if (!fresh.empty()) {
    RETURN_IF_ERROR(
        Accept(reply, *live, std::move(proto), std::move(batch.answers)));
    live->memory_bytes += memory.amount();
    live->memory.push_back(std::move(memory));
  }
  workers_.Credit(worker, live->name.serial(), fresh, batch.failures,
                  deferred_ ? std::nullopt : std::optional(std::move(reply)));
  return counts;
}

absl::Status OpenQueries::Accept(const Reply& reply, LiveQuery& live,
                                 v1::AnswerBatch proto,
                                 std::vector<core::Answer> answers) {
  const int64_t key = AnswersKey(live.name.serial(), live.answered_count);
  if (solves_are_quick_ &&
      !context_.settings.session().scheduling().asynchronous() &&
      live.answered_count + answers.size() == live.answered.size() &&
      workers_.IsConnected(reply.worker)) {
    deferred_ = {reply, std::move(proto), key,
                 Clock::now() + kAcknowledgementDelay};
  } else {
    RETURN_IF_ERROR(StoreBatch(key, proto));
    live.has_batches = true;
  }
  live.answered_count += answers.size();
  for (core::Answer& answer : answers) {
    live.answered[answer.component] = true;
    live.answers.push_back(std::move(answer));
  }
  return absl::OkStatus();
}

void OpenQueries::Settle(WorkerId worker) {
  const MutexLock lock(mutex_);
  if (deferred_ && deferred_->reply.worker == worker) StoreDeferred();
}

absl::StatusOr<v1::AskResponse> OpenQueries::Ask(
    const std::vector<int>& components, const IsCancelled& cancelled) {
  v1::AskResponse response;
  do {
    const MutexLock lock(mutex_);
    const Time poll = Clock::now() + kPollPause;
    do {
      RETURN_IF_ERROR(close_reason_);
      if (std::optional<v1::Finished> finished = Finished()) {
        *response.mutable_finished() = *std::move(finished);
        return response;
      }
      if (std::optional<v1::Query> query = workers_.Unanswered(components)) {
        *response.mutable_query() = *std::move(query);
        return response;
      }
    } while (mutex_.Wait(changed_, poll));
  } while (!cancelled());
  return ClientHasGone();
}

absl::StatusOr<int64_t> OpenQueries::AwaitRound(int64_t round,
                                                const IsCancelled& cancelled) {
  do {
    const MutexLock lock(mutex_);
    const Time poll = Clock::now() + kPollPause;
    do {
      RETURN_IF_ERROR(close_reason_);
      if (progress_.rounds() >= round || !running()) return progress_.rounds();
    } while (mutex_.Wait(changed_, poll));
  } while (!cancelled());
  return ClientHasGone();
}

void OpenQueries::AwaitCompleteRound() {
  const MutexLock lock(mutex_);
  const auto& [serial, live] = *queries_.rbegin();
  if (live.answered_count < std::ssize(live.answered)) return;
  const Serial open = serial;
  const Time deadline = Clock::now() + kAcknowledgementDelay;
  while (!closed_ && running() && queries_.rbegin()->first == open &&
         mutex_.Wait(changed_, deadline)) {
  }
}

stored::Progress OpenQueries::progress() const {
  const MutexLock lock(mutex_);
  stored::Progress progress = progress_;
  progress.set_elapsed_seconds(Elapsed(Clock::now()));
  return progress;
}

std::shared_ptr<const core::Problem> OpenQueries::problem() const {
  const MutexLock lock(mutex_);
  return problem_;
}

OpenQueries::Agenda OpenQueries::Plan() {
  const MutexLock lock(mutex_);
  if (closed_ || !running()) return {};
  const Time now = Clock::now();
  Agenda agenda = {.alarm = workers_.NextDeadline(now)};
  if (deferred_) agenda.alarm = std::min(agenda.alarm, deferred_->deadline);
  // A solver that is at work plans again when it is done.
  if (solver_claimed_) return agenda;
  const bool late_answers =
      std::any_of(queries_.begin(), std::prev(queries_.end()),
                  [](const auto& q) { return !q.second.answers.empty(); });
  Time due = late_answers ? now : std::min(workers_.ClosingTime(), TimeLimit());
  if (due <= now && !context_.environment.CheckDisk().ok())
    due = now + kPollPause;
  solver_claimed_ = agenda.solve = due <= now;
  agenda.quick = deferred_.has_value();
  if (!agenda.solve) agenda.alarm = std::min(agenda.alarm, due);
  return agenda;
}

void OpenQueries::ReleaseSolver() {
  const MutexLock lock(mutex_);
  solver_claimed_ = false;
}

void OpenQueries::OnAlarm() {
  const MutexLock lock(mutex_);
  if (deferred_ && Clock::now() >= deferred_->deadline) StoreDeferred();
}

void OpenQueries::Close(const absl::Status& reason) {
  const MutexLock lock(mutex_);
  StoreDeferred();
  Abandon(reason);
}

absl::Status OpenQueries::close_reason() const {
  const MutexLock lock(mutex_);
  return close_reason_;
}

std::optional<OpenQueries::Handover> OpenQueries::TakeLateAnswers(
    Serial after) {
  const MutexLock lock(mutex_);
  if (closed_ || !running()) return std::nullopt;
  const auto open = std::prev(queries_.end());
  const auto late =
      std::find_if(queries_.upper_bound(after), open,
                   [](const auto& q) { return !q.second.answers.empty(); });
  if (late == open) return std::nullopt;
  return HandOver(late->second);
}

std::optional<OpenQueries::Handover> OpenQueries::TakeRound() {
  const MutexLock lock(mutex_);
  const Time now = Clock::now();
  if (closed_ || !running() || !workers_.CloseRoundIfDue(now))
    return std::nullopt;
  Handover round = HandOver(queries_.rbegin()->second);
  round.elapsed_seconds = Elapsed(now);
  round.oracle_seconds = round.elapsed_seconds - progress_.open_query_seconds();
  round.limits = progress_.limits();
  return round;
}

bool OpenQueries::IsOutOfTime() const {
  const MutexLock lock(mutex_);
  return running() && Clock::now() >= TimeLimit();
}

absl::Status OpenQueries::Commit(SolverChange change,
                                 const core::Solver& solver) {
  const MutexLock lock(mutex_);
  if (!change.report) StoreDeferred();
  RETURN_IF_ERROR(close_reason_);
  const Time now = Clock::now();
  stored::Progress next = NextProgress(progress_, change, solver, Elapsed(now));
  QueryTurnover turnover = PlanTurnover(
      queries_, solver,
      [this](Serial serial) { return workers_.IsLeased(serial); }, change);
  if (turnover.opens) {
    *next.mutable_open_query() =
        NewQueryName(progress_.open_query().serial() + 1);
    next.set_open_query_seconds(next.elapsed_seconds());
  }
  Transaction& transaction = change.transaction;
  transaction.put.push_back({Kind::kProgress, 0, next.SerializeAsString()});
  if (next.status() != progress_.status())
    transaction.running = next.status() == v1::STATUS_RUNNING;
  if (absl::Status status =
          context_.environment.store.Commit(context_.key, transaction);
      !status.ok()) {
    Abandon(status);
    return status;
  }

  progress_ = std::move(next);
  clock_read_ = now;
  if (change.problem != nullptr) problem_ = std::move(change.problem);
  if (change.report)
    solves_are_quick_ = change.report->master_seconds() < kQuickSolveSeconds;
  for (const Serial serial : turnover.ended) queries_.erase(serial);
  Workers::News news = {.ended = std::move(turnover.ended),
                        .problem = problem_,
                        .finished = Finished()};
  if (turnover.opens) {
    const stored::QueryName& name = progress_.open_query();
    news.opened = &(queries_[name.serial()] =
                        NewLiveQuery(context_.settings, name, solver.Ask()));
  }
  memory_.Record(solver, change.cuts, queries_.size());
  std::optional<Deferred> deferred = std::exchange(deferred_, std::nullopt);
  workers_.Announce(news, deferred ? std::optional(std::move(deferred->reply))
                                   : std::nullopt);
  if (transaction.running == false) {
    spdlog::info("session {} stopped after round {}: {}", context_.id,
                 progress_.rounds(), progress_.message());
  }
  changed_.notify_all();
  return absl::OkStatus();
}

double OpenQueries::Elapsed(Time now) const {
  return progress_.elapsed_seconds() +
         (running() ? ToSeconds(now - clock_read_) : 0.0);
}

Time OpenQueries::TimeLimit() const {
  if (!progress_.limits().has_time_limit_seconds()) return kNever;
  // A little late, so that the solver agrees whatever the rounding.
  return clock_read_ + FromSeconds(progress_.limits().time_limit_seconds() -
                                   progress_.elapsed_seconds() + 1e-4);
}

std::optional<v1::Finished> OpenQueries::Finished() const {
  if (running()) return std::nullopt;
  v1::Finished finished;
  finished.set_status(progress_.status());
  finished.set_message(progress_.message());
  return finished;
}

LiveQuery* OpenQueries::FindQuery(const std::string& token) {
  for (auto& [serial, live] : queries_) {
    if (live.token == token) return &live;
  }
  return nullptr;
}

absl::Status OpenQueries::StoreBatch(int64_t key,
                                     const v1::AnswerBatch& batch) {
  Transaction transaction;
  transaction.put.push_back({Kind::kAnswers, key, batch.SerializeAsString()});
  return context_.environment.store.Commit(context_.key, transaction);
}

void OpenQueries::StoreDeferred() {
  std::optional<Deferred> deferred = std::exchange(deferred_, std::nullopt);
  if (!deferred) return;
  if (const absl::Status status = StoreBatch(deferred->key, deferred->batch);
      !status.ok()) {
    return Abandon(status);
  }
  queries_.rbegin()->second.has_batches = true;
  workers_.Send(std::move(deferred->reply));
}

void OpenQueries::Abandon(const absl::Status& reason) {
  if (closed_) return;
  // Clients come back after UNAVAILABLE, and then wait at the obstacle.
  close_reason_ =
      IsObstacle(reason) ? absl::UnavailableError(reason.message()) : reason;
  closed_ = true;
  deferred_.reset();
  for (auto& [serial, live] : queries_) live.memory.clear();
  memory_.Release();
  workers_.Close(close_reason_);
  changed_.notify_all();
}

}  // namespace proxbundle::server
