#include "client/decomposition/coordinator/run.h"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/alarm.h"
#include "client/decomposition/coordinator/model_session.h"
#include "client/decomposition/coordinator/search_runner.h"
#include "client/decomposition/coordinator/verdict.h"
#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {
namespace {

constexpr double kUsualSearchSeconds = 10;
// An incumbent's own tolerance lets it beat a sound bound, but not by this gap.
constexpr double kLargestOverlap = 1e-4;

// A block without a point ends the session, since no other worker could answer
// either.
absl::Status ServeModel(const client::Client& client,
                        const std::string& session_id, const DualModel& model,
                        client::WorkerOptions options) {
  options.oracle_fingerprint = FingerprintText(model);
  std::once_flag once;
  std::optional<std::string> infeasibility;
  absl::Status stopped;
  const auto oracle = [&](const client::Query& query) {
    absl::StatusOr<client::Answer> answer = model.Evaluate(query);
    if (absl::IsFailedPrecondition(answer.status())) {
      std::call_once(once, [&] {
        stopped =
            StopSession(client, session_id,
                        {v1::STATUS_INFEASIBLE,
                         infeasibility.emplace(answer.status().message())});
      });
    }
    return answer;
  };
  absl::Status served = client.Serve(session_id, oracle, options).status();
  if (!infeasibility) return served;
  if (stopped.ok()) return stopped;
  return {stopped.code(),
          absl::StrCat(*infeasibility,
                       "; the session could not be told: ", stopped.message())};
}

class Coordination {
 public:
  Coordination(const client::Client& client, const v1::Session& session,
               DualModel& model, const CoordinatorOptions& options)
      : client_(client), session_(session), model_(model), options_(options) {
    if (PrimalSide* primal = model.primal()) {
      searches_.emplace(client, session, *primal, model.maximizes(),
                        options.on_incumbent);
    }
    // A session's seconds count from its start, through every resumption.
    if (session.limits().has_time_limit_seconds()) {
      last_second_ = std::max(0.0, time_limit() - session.elapsed_seconds());
    }
  }

  absl::StatusOr<RunEnd> Run() {
    // It is tried again after the last search.
    if (searches_) searches_->Exchange().IgnoreError();
    const absl::Status followed = Follow();
    if (searches_) searches_->EndBackground();
    RETURN_IF_ERROR(followed);
    return Finish();
  }

 private:
  double time_limit() const { return session_.limits().time_limit_seconds(); }

  absl::Status Follow() {
    std::stop_source leave;
    const std::stop_callback interrupt(options_.worker.stop,
                                       [&] { leave.request_stop(); });
    const Alarm alarm(Deadline(last_second_ - options_.clock.Elapsed()), [&] {
      if (TimeIsUp()) leave.request_stop();
    });
    absl::Status watched;
    std::jthread watcher([&] { watched = Watch(leave.get_token()); });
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

  bool TimeIsUp() {
    const absl::StatusOr<v1::Session> now = client_.GetSession(session_.id());
    time_is_up_ =
        !now.ok() || now->limits().time_limit_seconds() == time_limit();
    if (time_is_up_) return true;
    last_second_ = kNoBound;
    if (options_.on_new_time_limit) options_.on_new_time_limit();
    return false;
  }

  absl::Status Watch(const std::stop_token& stop) {
    v1::WatchSessionRequest request;
    request.set_session_id(session_.id());
    request.set_first_round(session_.rounds() + 1);
    return client_.WatchSession(
        request,
        [this](const v1::RoundReport& report) {
          if (options_.on_round) options_.on_round(report);
          if (searches_)
            searches_->OnRound(report, options_.search_seconds != 0);
        },
        stop);
  }

  // At most `seconds` from now, and half of the time for finishing past the
  // time limit.
  Deadline WithinTimeLimit(double seconds) const {
    const double left = last_second_ + FinishingSeconds(time_limit()) / 2 -
                        options_.clock.Elapsed();
    return Deadline(std::min(seconds, left), options_.worker.stop);
  }

  void SearchAndAudit(SearchRunner& searches, PrimalSide& primal,
                      const v1::Session& stopped, RunEnd& end) const {
    const double usual =
        std::max(kUsualSearchSeconds, options_.clock.Elapsed() / 10);
    const Deadline last =
        WithinTimeLimit(options_.search_seconds.value_or(usual));
    searches.Search(end.result, last);
    Verdict& verdict = end.verdict;
    primal.Audit(stopped, end.result, WithinTimeLimit(usual), verdict);
    if (verdict.bound && *verdict.bound != end.result.value()) {
      // The search may have stopped at the refuted bound.
      end.result.set_value(*verdict.bound);
      searches.Search(end.result, last);
    }
    end.unsaved = searches.Exchange();
    verdict.incumbent = primal.incumbent();
    if (SignedGap(verdict, model_.maximizes()).value_or(0) < -kLargestOverlap) {
      verdict = {
          v1::STATUS_NUMERICAL_ERROR,
          absl::StrCat("the incumbent beats the bound ",
                       verdict.bound.value_or(0), ", so that is withheld"),
          std::nullopt, verdict.incumbent};
    }
    CloseGap(stopped.limits(), model_.maximizes(), verdict);
  }

  absl::StatusOr<RunEnd> Finish() {
    RunEnd end;
    ASSIGN_OR_RETURN(end.result,
                     client_.GetResult(session_.id(), searches_.has_value()));
    ASSIGN_OR_RETURN(v1::Session stopped, client_.GetSession(session_.id()));
    // Other workers may have gone on since the result.
    const bool runs_on = end.result.status() == v1::STATUS_RUNNING;
    if (runs_on) stopped.set_status(v1::STATUS_RUNNING);
    stopped.clear_best_value();
    if (end.result.has_value()) stopped.set_best_value(end.result.value());
    Verdict& verdict = end.verdict = VerdictOf(stopped);
    if (searches_) SearchAndAudit(*searches_, *model_.primal(), stopped, end);
    if (verdict.status == v1::STATUS_INFEASIBLE ||
        verdict.status == v1::STATUS_UNBOUNDED) {
      verdict.bound.reset();
    }
    if (verdict.status != v1::STATUS_RUNNING) {
      end.unsaved.Update(Publish(client_, stopped, verdict));
      if (runs_on)
        end.unsaved.Update(client_.CancelSession(session_.id()).status());
    } else if (time_is_up_) {
      verdict.status = v1::STATUS_TIME_LIMIT;
      verdict.message =
          absl::StrCat("reached the limit of ", time_limit(), " seconds");
    }
    return end;
  }

  const client::Client& client_;
  const v1::Session& session_;
  DualModel& model_;
  const CoordinatorOptions& options_;
  std::optional<SearchRunner> searches_;
  // Of the rounds, on the caller's clock.
  std::atomic<double> last_second_ = kNoBound;
  std::atomic<bool> time_is_up_ = false;
};

}  // namespace

absl::StatusOr<Verdict> Work(const client::Client& client,
                             const v1::Session& session, const DualModel& model,
                             client::WorkerOptions options) {
  // `sessions update` can reopen a session that its gap had stopped.
  if (session.status() == v1::STATUS_RUNNING &&
      VerdictOf(session).status == v1::STATUS_CONVERGED) {
    RETURN_IF_ERROR(ResumeSession(client, session, {}, model).status());
  }
  RETURN_IF_ERROR(ServeModel(client, session.id(), model, std::move(options)));
  ASSIGN_OR_RETURN(const v1::Session stopped, client.GetSession(session.id()));
  Verdict verdict = VerdictOf(stopped);
  if (stopped.coordinator().status().empty()) {
    // VerdictOf tells any other process the same, so this is only for people.
    Publish(client, stopped, verdict).IgnoreError();
  }
  return verdict;
}

double FinishingSeconds(double time_limit) {
  return std::max(1.0, time_limit / 10);
}

absl::StatusOr<RunEnd> Coordinate(const client::Client& client,
                                  const v1::Session& session, DualModel& model,
                                  const CoordinatorOptions& options) {
  return Coordination(client, session, model, options).Run();
}

}  // namespace proxbundle::lagrangian
