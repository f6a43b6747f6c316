// A session's life, clock and descriptions.

#include "server/session/session.h"

#include <algorithm>
#include <utility>

#include "base/status_macros.h"
#include "server/convert.h"
#include "server/util/status.h"
#include "server/util/text.h"
#include "spdlog/spdlog.h"

namespace proxbundle::server {

Session::Session(Environment& environment, SessionKey key, std::string id,
                 SessionData data)
    : environment_(environment),
      key_(key),
      id_(std::move(id)),
      settings_(std::move(data.settings)),
      lease_seconds_(settings_.session().scheduling().has_lease_seconds()
                         ? settings_.session().scheduling().lease_seconds()
                         : environment.default_lease_seconds),
      coordinator_(environment.store, key, std::move(data.coordinator)),
      solver_(std::move(data.solver)),
      journal_(std::move(data.journal)),
      problem_(std::make_shared<const core::Problem>(solver_.problem())),
      progress_(std::move(data.progress)),
      queries_(std::move(data.queries)),
      dispatcher_(problem_->components.size(), FromSeconds(lease_seconds_)),
      memory_(std::move(data.memory)) {
  for (const auto& [serial, live] : queries_) {
    dispatcher_.Open(serial, live.query->coverage, clock_read_);
    if (serial != open_serial()) dispatcher_.Close();
    std::vector<int> answered;
    for (size_t c = 0; c < live.absorbed.size(); ++c) {
      if (live.absorbed[c]) answered.push_back(c);
    }
    for (const core::Answer& answer : live.answers) {
      answered.push_back(answer.component);
    }
    dispatcher_.Answer(serial, answered, kNoWorker, clock_read_);
  }
  RecordMemory();
}

Session::~Session() { environment_.timer.Cancel(this); }

void Session::Start() {
  const Lock lock(mutex_);
  Pump();
}

void Session::Close(const absl::Status& reason) {
  coordinator_.Close(reason);
  const Lock lock(mutex_);
  StoreDeferred();
  if (!closed_ && running()) {
    // Only the clock is at stake, so a failure is no matter.
    stored::Progress progress = progress_;
    progress.set_elapsed_seconds(Elapsed(Clock::now()));
    environment_.store
        .Commit(key_,
                {.put = {{Kind::kProgress, 0, progress.SerializeAsString()}}})
        .IgnoreError();
  }
  Abandon(reason);
}

void Session::Abandon(const absl::Status& reason) {
  if (closed_) return;
  close_reason_ = reason;
  closed_ = true;
  deferred_.reset();
  CloseLinks(reason);
  changed_.notify_all();
}

v1::Session Session::Summary() {
  const Lock lock(mutex_);
  return SummaryNow();
}

v1::Session Session::Describe(bool include_problem) {
  Lock lock(mutex_);
  v1::Session session = SummaryNow();
  if (running()) dispatcher_.Describe(session);
  const std::shared_ptr<const core::Problem> problem = problem_;
  lock.unlock();
  if (include_problem) *session.mutable_problem() = ToProto(*problem);
  return session;
}

v1::Session Session::SummaryNow() const {
  v1::Session session = Summarize(id_, settings_, progress_);
  session.set_elapsed_seconds(Elapsed(Clock::now()));
  ShowCoordinatorRecord(coordinator_.head(), session);
  return session;
}

Session::Activity Session::GetActivity() {
  const Lock lock(mutex_);
  if (!running()) return {};
  return {
      .running = true,
      .timed = !closed_ && TimeLimit() != kNever,
      .workers = static_cast<int>(links_.size()),
      .round_seconds = Elapsed(Clock::now()) - progress_.open_query_seconds()};
}

absl::StatusOr<int64_t> Session::AwaitRound(int64_t round,
                                            const IsCancelled& cancelled) {
  Lock lock(mutex_);
  RETURN_IF_ERROR(Await(lock, cancelled, [&] {
    return progress_.rounds() >= round || !running();
  }));
  return progress_.rounds();
}

absl::Status Session::Await(Lock& lock, const IsCancelled& cancelled,
                            const std::function<bool()>& done) {
  // A blocking gRPC call can only poll for its cancellation.
  Time next_poll = Clock::now() + std::chrono::milliseconds(500);
  while (!changed_.wait_until(lock, next_poll,
                              [&] { return closed_ || done(); })) {
    lock.unlock();
    const bool gone = cancelled();
    lock.lock();
    if (gone) return absl::CancelledError("the client has gone");
    next_poll = Clock::now() + std::chrono::milliseconds(500);
  }
  return close_reason_;
}

double Session::Elapsed(Time now) const {
  return progress_.elapsed_seconds() +
         (running() ? ToSeconds(now - clock_read_) : 0.0);
}

Time Session::TimeLimit() const {
  if (!progress_.limits().has_time_limit_seconds()) return kNever;
  // A little late, so that the solver agrees whatever the rounding.
  return clock_read_ + FromSeconds(progress_.limits().time_limit_seconds() -
                                   progress_.elapsed_seconds() + 1e-4);
}

bool Session::ClaimSolver(Time now) {
  if (solver_posted_ || closed_ || !running()) return false;
  solver_posted_ =
      now >= std::min(dispatcher_.ClosingTime(), TimeLimit()) ||
      std::any_of(queries_.begin(), std::prev(queries_.end()),
                  [](const auto& q) { return !q.second.answers.empty(); });
  return solver_posted_;
}

void Session::PostSolver() {
  environment_.pool.Post([self = shared_from_this()] { self->RunPosted(); });
}

void Session::Pump(std::optional<Reply> reply) {
  if (closed_) return;
  const Time now = Clock::now();
  SendWork(std::move(reply), now);
  if (!running()) return;
  if (ClaimSolver(now)) PostSolver();
  Time alarm = dispatcher_.NextDeadline(now);
  if (deferred_) alarm = std::min(alarm, deferred_->deadline);
  // A solver that is at work looks at these itself when it is done.
  if (!solver_posted_) {
    alarm = std::min({alarm, dispatcher_.ClosingTime(), TimeLimit()});
  }
  SetAlarm(alarm);
}

// An alarm that rings early sets the next, so most rounds leave the timer
// alone.
void Session::SetAlarm(Time time) {
  if (time >= alarm_) return;
  alarm_ = time;
  environment_.timer.Set(this, time,
                         [&pool = environment_.pool, weak = weak_from_this()] {
                           pool.Post([weak] {
                             if (const auto self = weak.lock()) self->OnAlarm();
                           });
                         });
}

void Session::OnAlarm() {
  const Lock lock(mutex_);
  alarm_ = kNever;
  const Time now = Clock::now();
  if (deferred_ && now >= deferred_->deadline) StoreDeferred();
  for (const std::string& name : dispatcher_.ExpireLeases(now)) {
    environment_.observer.OnLeaseExpired();
    spdlog::warn("session {}: worker {} was silent for {} s and lost its lease",
                 id_, Quote(name), lease_seconds_);
  }
  Pump();
}

}  // namespace proxbundle::server
