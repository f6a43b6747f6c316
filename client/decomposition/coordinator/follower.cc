#include "client/decomposition/coordinator/follower.h"

#include <algorithm>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/alarm.h"
#include "client/decomposition/coordinator/model_session.h"
#include "client/decomposition/coordinator/verdict.h"

namespace proxbundle::lagrangian {

absl::Status ServeModel(const client::Client& client,
                        const std::string& session_id, const DualModel& model,
                        client::WorkerOptions options) {
  options.oracle_fingerprint = FingerprintText(model);
  std::once_flag once;
  std::optional<std::string> reason;
  absl::Status stopped;
  const auto oracle = [&](const client::Query& query) {
    absl::StatusOr<client::Answer> answer = model.Evaluate(query);
    if (const v1::Status status = model.StopFor(answer.status());
        status != v1::STATUS_UNSPECIFIED) {
      std::call_once(once, [&] {
        stopped =
            StopSession(client, session_id,
                        {status, reason.emplace(answer.status().message())});
      });
    }
    return answer;
  };
  absl::Status served = client.Serve(session_id, oracle, options).status();
  if (!reason) return served;
  if (stopped.ok()) return stopped;
  return {stopped.code(),
          absl::StrCat(*reason,
                       "; the session could not be told: ", stopped.message())};
}

Follower::Follower(const client::Client& client, const v1::Session& session,
                   const DualModel& model, const CoordinatorOptions& options)
    : client_(client), session_(session), model_(model), options_(options) {
  // A session's seconds count from its start, through every resumption.
  if (session.limits().has_time_limit_seconds()) {
    last_second_ = std::max(0.0, time_limit() - session.elapsed_seconds());
  }
}

absl::Status Follower::Follow(const client::RoundCallback& on_round) {
  std::stop_source leave;
  const std::stop_callback interrupt(options_.worker.stop,
                                     [&] { leave.request_stop(); });
  const Alarm alarm(Deadline(last_second_ - options_.clock.Elapsed()), [&] {
    if (TimeIsUp()) leave.request_stop();
  });
  absl::Status watched;
  std::jthread watcher([&] {
    v1::WatchSessionRequest request;
    request.set_session_id(session_.id());
    request.set_first_round(session_.rounds() + 1);
    watched = client_.WatchSession(
        request,
        [&](const v1::RoundReport& report) {
          if (options_.on_round) options_.on_round(report);
          on_round(report);
        },
        leave.get_token());
  });
  absl::Status served;
  if (options_.works) {
    client::WorkerOptions worker = options_.worker;
    worker.threads = std::min(worker.threads, session_.component_count());
    worker.stop = leave.get_token();
    served = ServeModel(client_, session_.id(), model_, std::move(worker));
    if (!served.ok()) leave.request_stop();
  }
  watcher.join();
  if (time_is_up_ || options_.worker.stop.stop_requested()) {
    return absl::OkStatus();
  }
  return served.ok() ? watched : served;
}

bool Follower::TimeIsUp() {
  const absl::StatusOr<v1::Session> now = client_.GetSession(session_.id());
  time_is_up_ = !now.ok() || now->limits().time_limit_seconds() == time_limit();
  if (time_is_up_) return true;
  last_second_ = kNoBound;
  if (options_.on_new_time_limit) options_.on_new_time_limit();
  return false;
}

double Follower::SecondsLeft() const {
  return last_second_ + FinishingSeconds(time_limit()) / 2 -
         options_.clock.Elapsed();
}

Deadline Follower::WithinTimeLimit(double seconds) const {
  return Deadline(std::min(seconds, SecondsLeft()), options_.worker.stop);
}

absl::StatusOr<v1::Session> Follower::SessionAt(
    const v1::Result& result) const {
  ASSIGN_OR_RETURN(v1::Session session, client_.GetSession(session_.id()));
  if (result.status() == v1::STATUS_RUNNING) {
    session.set_status(v1::STATUS_RUNNING);
  }
  session.clear_best_value();
  if (result.has_value()) session.set_best_value(result.value());
  return session;
}

void Follower::Conclude(const v1::Session& stopped, RunEnd& end) const {
  Verdict& verdict = end.verdict;
  if (verdict.status == v1::STATUS_INFEASIBLE ||
      verdict.status == v1::STATUS_UNBOUNDED) {
    verdict.bound.reset();
  }
  if (verdict.status != v1::STATUS_RUNNING) {
    end.unsaved.Update(Publish(client_, stopped, verdict, model_.maximizes()));
    if (stopped.status() == v1::STATUS_RUNNING) {
      end.unsaved.Update(client_.CancelRounds(session_.id()).status());
    }
  } else if (time_is_up_ || SecondsLeft() <= 0) {
    verdict.status = v1::STATUS_TIME_LIMIT;
    verdict.message =
        absl::StrCat("reached the limit of ", time_limit(), " seconds");
  }
}

}  // namespace proxbundle::lagrangian
