#include "server/session/workers.h"

#include <utility>

#include "base/status_macros.h"
#include "server/util/status.h"
#include "server/util/text.h"
#include "spdlog/spdlog.h"

namespace proxbundle::server {

Workers::Workers(const SessionContext& context, double unserved_seconds)
    : context_(context),
      lease_seconds_(context.lease_seconds()),
      dispatcher_(context.settings.session().component_count(),
                  FromSeconds(lease_seconds_)),
      served_(Clock::now() - FromSeconds(unserved_seconds)) {}

absl::StatusOr<WorkerId> Workers::Join(const v1::Hello& hello,
                                       WorkerLink* link) {
  if (hello.capacity() < 0) {
    return Invalid("capacity is ", hello.capacity(), "; it must be at least 0");
  }
  RETURN_IF_ERROR(CheckHello(context_.settings, hello));
  ASSIGN_OR_RETURN(
      std::vector<int> components,
      DecodeComponents(hello.components(),
                       context_.settings.session().component_count()));
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(close_reason_);
  const WorkerId worker =
      dispatcher_.Join(Abridge(hello.worker_name(), 200), std::move(components),
                       hello.capacity());
  links_[worker] = link;
  spdlog::debug("session {}: worker {} joined", context_.id,
                Quote(hello.worker_name()));
  Reply welcome{worker};
  welcome.response.mutable_welcome()->set_lease_seconds(lease_seconds_);
  *welcome.response.mutable_welcome()->mutable_session_create_time() =
      context_.settings.session().create_time();
  SendWork(std::move(welcome));
  return worker;
}

void Workers::Leave(WorkerId worker) {
  const MutexLock lock(mutex_);
  if (links_.erase(worker) == 0) return;
  served_ = Clock::now();
  dispatcher_.Leave(worker);
  SendWork();
}

void Workers::Hear(WorkerId worker) {
  const MutexLock lock(mutex_);
  served_ = Clock::now();
  dispatcher_.Hear(worker, served_);
  SendWork();
}

void Workers::ExpireLeases() {
  const MutexLock lock(mutex_);
  for (const std::string& name : dispatcher_.ExpireLeases(Clock::now())) {
    context_.environment.observer.OnLeaseExpired();
    spdlog::warn("session {}: worker {} was silent for {} s and lost its lease",
                 context_.id, Quote(name), lease_seconds_);
  }
  SendWork();
}

void Workers::Describe(v1::Session& session) const {
  const MutexLock lock(mutex_);
  dispatcher_.Describe(session);
}

void Workers::Describe(Activity& activity) const {
  const MutexLock lock(mutex_);
  activity.workers = links_.size();
  activity.unserved_seconds =
      links_.empty() ? ToSeconds(Clock::now() - served_) : 0.0;
}

void Workers::Restore(const LiveQueries& queries, const News& news) {
  const MutexLock lock(mutex_);
  const Time now = Clock::now();
  problem_ = news.problem;
  finished_ = news.finished;
  for (const auto& [serial, live] : queries) {
    Open(live, now);
    if (serial != queries.rbegin()->first) dispatcher_.Close();
    std::vector<int> answered;
    for (size_t c = 0; c < live.answered.size(); ++c) {
      if (live.answered[c]) answered.push_back(c);
    }
    dispatcher_.Answer(serial, answered, kNoWorker, now);
  }
}

void Workers::Announce(const News& news, std::optional<Reply> reply) {
  const MutexLock lock(mutex_);
  for (const Serial serial : news.ended) {
    dispatcher_.Forget(serial);
    offers_.erase(serial);
  }
  if (news.opened != nullptr) Open(*news.opened, Clock::now());
  // A session that resumes has not been waiting for workers.
  if (finished_) served_ = Clock::now();
  problem_ = news.problem;
  finished_ = news.finished;
  SendWork(std::move(reply));
}

void Workers::Credit(WorkerId worker, Serial query,
                     const std::vector<int>& answered,
                     const std::vector<OracleFailure>& failures,
                     std::optional<Reply> reply) {
  const MutexLock lock(mutex_);
  const Time now = Clock::now();
  dispatcher_.Answer(query, answered, worker, now);
  const int64_t round = offers_.at(query).query->round;
  bool logged = false;
  for (const auto& [component, message] : failures) {
    if (dispatcher_.IsAnswered(query, component)) continue;
    if (!std::exchange(logged, true)) {
      spdlog::warn("session {}: component {} failed in round {}: {}",
                   context_.id, component, round, Quote(message));
    }
    context_.environment.observer.OnOracleError();
    v1::OracleError error;
    error.set_component(component);
    error.set_round(round);
    error.set_message(message);
    dispatcher_.Fail(query, std::move(error),
                     links_.contains(worker) ? worker : kNoWorker, now);
  }
  SendWork(std::move(reply));
}

void Workers::Send(Reply reply) {
  const MutexLock lock(mutex_);
  SendWork(std::move(reply));
}

bool Workers::CloseRoundIfDue(Time now) {
  const MutexLock lock(mutex_);
  if (now < dispatcher_.ClosingTime()) return false;
  dispatcher_.Close();
  return true;
}

void Workers::Close(const absl::Status& reason) {
  const MutexLock lock(mutex_);
  close_reason_ = reason;
  CloseLinks(reason);
}

bool Workers::IsConnected(WorkerId worker) const {
  const MutexLock lock(mutex_);
  return links_.contains(worker);
}

bool Workers::IsLeased(Serial query) const {
  const MutexLock lock(mutex_);
  return dispatcher_.IsLeased(query);
}

std::optional<v1::Query> Workers::Unanswered(
    const std::vector<int>& components) const {
  const MutexLock lock(mutex_);
  const std::optional<Assignment> work = dispatcher_.Unanswered(components);
  if (!work) return std::nullopt;
  return Encode(*work);
}

Time Workers::ClosingTime() const {
  const MutexLock lock(mutex_);
  return dispatcher_.ClosingTime();
}

Time Workers::NextDeadline(Time now) const {
  const MutexLock lock(mutex_);
  return dispatcher_.NextDeadline(now);
}

void Workers::Open(const LiveQuery& live, Time now) {
  offers_[live.name.serial()] = {live.query, live.token};
  dispatcher_.Open(live.name.serial(), live.query->coverage, now);
}

void Workers::SendWork(std::optional<Reply> reply) {
  const auto message_to = [&](WorkerId worker) {
    v1::EvaluateResponse response;
    if (reply && reply->worker == worker) {
      response = std::move(reply->response);
      reply.reset();
    }
    return response;
  };
  if (finished_) {
    for (const auto& [worker, link] : links_) {
      v1::EvaluateResponse response = message_to(worker);
      *response.mutable_finished() = *finished_;
      link->Send(std::move(response));
    }
    return CloseLinks(absl::OkStatus());
  }
  for (const Assignment& assignment : dispatcher_.Assign(Clock::now())) {
    v1::EvaluateResponse response = message_to(assignment.worker);
    *response.mutable_query() = Encode(assignment);
    links_.at(assignment.worker)->Send(std::move(response));
  }
  if (reply && links_.contains(reply->worker)) {
    links_.at(reply->worker)->Send(std::move(reply->response));
  }
}

void Workers::CloseLinks(const absl::Status& status) {
  for (const auto& [worker, link] : std::exchange(links_, {})) {
    served_ = Clock::now();
    dispatcher_.Leave(worker);
    link->Close(status);
  }
}

v1::Query Workers::Encode(const Assignment& assignment) const {
  const Offer& offer = offers_.at(assignment.query);
  return EncodeQuery(*offer.query, offer.token, *problem_,
                     assignment.components);
}

}  // namespace proxbundle::server
