// How work leaves a session and answers come in.

#include <utility>

#include "base/status_macros.h"
#include "server/session/query_token.h"
#include "server/session/session.h"
#include "server/util/status.h"
#include "server/util/text.h"
#include "spdlog/spdlog.h"

namespace proxbundle::server {
namespace {

// The longest that an acknowledgement waits for the end of its round.
constexpr Duration kAcknowledgementDelay = std::chrono::milliseconds(100);

}  // namespace

absl::StatusOr<WorkerId> Session::Join(const v1::Hello& hello,
                                       WorkerLink* link) {
  if (hello.capacity() < 0) {
    return Invalid("capacity is ", hello.capacity(), "; it must be at least 0");
  }
  RETURN_IF_ERROR(CheckSameOracle(id_, settings_, hello.oracle_fingerprint()));
  ASSIGN_OR_RETURN(std::vector<int> components,
                   DecodeComponents(hello.components(),
                                    settings_.session().component_count()));
  const Lock lock(mutex_);
  RETURN_IF_ERROR(close_reason_);
  const WorkerId worker =
      dispatcher_.Join(Abridge(hello.worker_name(), 200), std::move(components),
                       hello.capacity());
  links_[worker] = link;
  spdlog::debug("session {}: worker {} joined", id_,
                Quote(hello.worker_name()));
  Reply welcome{worker};
  welcome.response.mutable_welcome()->set_lease_seconds(lease_seconds_);
  Pump(std::move(welcome));
  return worker;
}

void Session::Leave(WorkerId worker) {
  const Lock lock(mutex_);
  if (deferred_ && deferred_->reply.worker == worker) StoreDeferred();
  if (links_.erase(worker) == 0) return;
  dispatcher_.Leave(worker);
  Pump();
}

void Session::Hear(WorkerId worker) {
  const Lock lock(mutex_);
  dispatcher_.Hear(worker, Clock::now());
  Pump();
}

absl::Status Session::Submit(WorkerId worker, v1::AnswerBatch batch) {
  Lock lock(mutex_);
  dispatcher_.Hear(worker, Clock::now());
  ASSIGN_OR_RETURN(std::optional<Reply> reply,
                   Receive(lock, worker, std::move(batch)));
  // Or the solver's thread would wake only to wait for this lock.
  const bool claimed = ClaimSolver(Clock::now());
  Pump(std::move(reply));
  lock.unlock();
  if (claimed) PostSolver();
  return absl::OkStatus();
}

absl::StatusOr<v1::Acknowledgement> Session::Tell(v1::AnswerBatch batch) {
  Lock lock(mutex_);
  ASSIGN_OR_RETURN(const std::optional<Reply> reply,
                   Receive(lock, kNoWorker, std::move(batch)));
  const Serial open = open_serial();
  Pump();
  // So that a script's next call sees the round that it has just completed.
  if (dispatcher_.answered(open) == settings_.session().component_count()) {
    changed_.wait_for(lock, kAcknowledgementDelay, [&] {
      return closed_ || !running() || open_serial() != open;
    });
  }
  return reply->response.acknowledgements(0);
}

absl::StatusOr<v1::AskResponse> Session::Ask(const v1::AskRequest& request,
                                             const IsCancelled& cancelled) {
  ASSIGN_OR_RETURN(const std::vector<int> components,
                   DecodeComponents(request.components(),
                                    settings_.session().component_count()));
  Lock lock(mutex_);
  std::optional<Assignment> work;
  RETURN_IF_ERROR(Await(lock, cancelled, [&] {
    work = dispatcher_.Unanswered(components);
    return work || !running();
  }));
  v1::AskResponse response;
  if (running()) {
    *response.mutable_query() = Encode(*work);
  } else {
    *response.mutable_finished() = Finished();
  }
  return response;
}

absl::StatusOr<std::optional<Session::Reply>> Session::Receive(
    Lock& lock, WorkerId worker, v1::AnswerBatch proto) {
  Batch batch;
  Budget::Share memory;
  if (FindQuery(proto.token()) != nullptr) {
    const std::shared_ptr<const core::Problem> problem = problem_;
    lock.unlock();
    ASSIGN_OR_RETURN(memory, environment_.memory.Take(proto.ByteSizeLong()));
    ASSIGN_OR_RETURN(
        batch,
        DecodeBatch(proto, *problem, environment_.limits.max_cuts_per_answer));
    lock.lock();
  } else if (!IsSignedWith(settings_.token_key(), proto.token())) {
    return Invalid("token is ", Quote(proto.token()),
                   ", which names no query of session ", Quote(id_));
  }
  // This batch may repeat the deferred one, and is acknowledged after it.
  StoreDeferred();
  RETURN_IF_ERROR(close_reason_);

  LiveQuery* live = FindQuery(proto.token());
  std::vector<core::Answer> fresh;
  for (core::Answer& answer : batch.answers) {
    if (live != nullptr &&
        !dispatcher_.IsAnswered(live->name.serial(), answer.component)) {
      fresh.push_back(std::move(answer));
    }
  }
  Reply reply{worker};
  v1::Acknowledgement& counts = *reply.response.add_acknowledgements();
  counts.set_token(proto.token());
  counts.set_accepted(fresh.size());
  counts.set_ignored(proto.answers_size() + proto.exact().components_size() -
                     batch.failures.size() - fresh.size());
  if (!fresh.empty()) {
    RETURN_IF_ERROR(Accept(reply, *live, std::move(proto), std::move(fresh)));
    live->memory.push_back(std::move(memory));
  }
  if (live != nullptr) RecordFailures(worker, *live, batch.failures);
  if (deferred_) return std::nullopt;
  return reply;
}

absl::Status Session::Accept(const Reply& reply, LiveQuery& live,
                             v1::AnswerBatch proto,
                             std::vector<core::Answer> answers) {
  const Serial serial = live.name.serial();
  const int before = dispatcher_.answered(serial);
  const int64_t key = AnswersKey(serial, before);
  const Time now = Clock::now();
  if (solves_are_quick_ && links_.contains(reply.worker) &&
      !settings_.session().scheduling().asynchronous() &&
      before + answers.size() == problem_->components.size()) {
    deferred_ = {reply, std::move(proto), key, now + kAcknowledgementDelay};
  } else {
    RETURN_IF_ERROR(StoreBatch(key, proto));
    live.has_batches = true;
  }
  std::vector<int> components;
  components.reserve(answers.size());
  for (core::Answer& answer : answers) {
    components.push_back(answer.component);
    live.answers.push_back(std::move(answer));
  }
  dispatcher_.Answer(serial, components, reply.worker, now);
  return absl::OkStatus();
}

void Session::RecordFailures(WorkerId worker, const LiveQuery& live,
                             const std::vector<OracleFailure>& failures) {
  bool logged = false;
  for (const auto& [component, message] : failures) {
    if (dispatcher_.IsAnswered(live.name.serial(), component)) continue;
    if (!std::exchange(logged, true)) {
      spdlog::warn("session {}: component {} failed in round {}: {}", id_,
                   component, live.query->round, Quote(message));
    }
    environment_.observer.OnOracleError();
    v1::OracleError error;
    error.set_component(component);
    error.set_round(live.query->round);
    error.set_message(message);
    dispatcher_.Fail(live.name.serial(), std::move(error),
                     links_.contains(worker) ? worker : kNoWorker,
                     Clock::now());
  }
}

absl::Status Session::StoreBatch(int64_t key, const v1::AnswerBatch& batch) {
  Transaction transaction;
  transaction.put.push_back({Kind::kAnswers, key, batch.SerializeAsString()});
  return environment_.store.Commit(key_, transaction);
}

void Session::StoreDeferred() {
  if (!deferred_) return;
  Deferred deferred = *std::exchange(deferred_, std::nullopt);
  if (const absl::Status status = StoreBatch(deferred.key, deferred.batch);
      !status.ok()) {
    return Abandon(status);
  }
  queries_.at(open_serial()).has_batches = true;
  links_.at(deferred.reply.worker)->Send(std::move(deferred.reply.response));
}

void Session::SendWork(std::optional<Reply> reply, Time now) {
  const auto message_to = [&](WorkerId worker) {
    if (!reply || reply->worker != worker) return v1::EvaluateResponse();
    return std::move(std::exchange(reply, std::nullopt)->response);
  };
  if (running()) {
    for (const Assignment& assignment : dispatcher_.Assign(now)) {
      v1::EvaluateResponse response = message_to(assignment.worker);
      *response.mutable_query() = Encode(assignment);
      links_.at(assignment.worker)->Send(std::move(response));
    }
  } else {
    for (const auto& [worker, link] : links_) {
      v1::EvaluateResponse response = message_to(worker);
      *response.mutable_finished() = Finished();
      link->Send(std::move(response));
    }
    CloseLinks(absl::OkStatus());
  }
  if (reply && links_.contains(reply->worker)) {
    links_.at(reply->worker)->Send(std::move(reply->response));
  }
}

void Session::CloseLinks(const absl::Status& status) {
  for (const auto& [worker, link] : std::exchange(links_, {})) {
    dispatcher_.Leave(worker);
    link->Close(status);
  }
}

LiveQuery* Session::FindQuery(const std::string& token) {
  for (auto& [serial, live] : queries_) {
    if (live.token == token) return &live;
  }
  return nullptr;
}

v1::Query Session::Encode(const Assignment& assignment) const {
  const LiveQuery& live = queries_.at(assignment.query);
  return EncodeQuery(*live.query, live.token, *problem_, assignment.components);
}

v1::Finished Session::Finished() const {
  v1::Finished finished;
  finished.set_status(progress_.status());
  finished.set_message(progress_.message());
  return finished;
}

}  // namespace proxbundle::server
