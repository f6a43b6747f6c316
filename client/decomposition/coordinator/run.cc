#include "client/decomposition/coordinator/run.h"

#include <algorithm>
#include <utility>

#include "base/status_macros.h"
#include "client/decomposition/coordinator/follower.h"
#include "client/decomposition/coordinator/model_session.h"
#include "client/decomposition/coordinator/search_runner.h"
#include "client/decomposition/coordinator/verdict.h"

namespace proxbundle::lagrangian {
namespace {

constexpr double kUsualSearchSeconds = 10;

class Coordination {
 public:
  Coordination(const client::Client& client, const v1::Session& session,
               DualModel& model, const CoordinatorOptions& options)
      : client_(client),
        session_(session),
        model_(model),
        options_(options),
        follower_(client, session, model, options) {
    if (PrimalSide* primal = model.primal()) {
      searches_.emplace(client, session, *primal, model.maximizes(),
                        options.on_incumbent);
    }
  }

  absl::StatusOr<RunEnd> Run() {
    // It is tried again after the last search.
    if (searches_) searches_->Exchange().IgnoreError();
    const absl::Status followed =
        follower_.Follow([this](const v1::RoundReport& report) {
          if (searches_)
            searches_->OnRound(report, options_.search_seconds != 0);
        });
    if (searches_) searches_->EndBackground();
    RETURN_IF_ERROR(followed);
    return Finish();
  }

 private:
  void SearchAndAudit(SearchRunner& searches, PrimalSide& primal,
                      const v1::Session& stopped, RunEnd& end) const {
    const double usual =
        std::max(kUsualSearchSeconds, options_.clock.Elapsed() / 10);
    const Deadline last =
        follower_.WithinTimeLimit(options_.search_seconds.value_or(usual));
    searches.Search(end.result, last);
    Verdict& verdict = end.verdict;
    primal.Audit(stopped, end.result, follower_.WithinTimeLimit(usual),
                 verdict);
    if (verdict.bound && *verdict.bound != end.result.value()) {
      // The search may have stopped at the refuted bound.
      end.result.set_value(*verdict.bound);
      searches.Search(end.result, last);
    }
    end.unsaved = searches.Exchange();
    verdict.incumbent = primal.incumbent();
    WithholdBeatenBound(model_.maximizes(), verdict);
    CloseGap(stopped.limits(), model_.maximizes(), verdict);
  }

  absl::StatusOr<RunEnd> Finish() {
    RunEnd end;
    ASSIGN_OR_RETURN(end.result,
                     client_.GetResult(session_.id(), searches_.has_value()));
    ASSIGN_OR_RETURN(const v1::Session stopped,
                     follower_.SessionAt(end.result));
    end.verdict = VerdictOf(stopped);
    if (searches_) SearchAndAudit(*searches_, *model_.primal(), stopped, end);
    follower_.Conclude(stopped, end);
    return end;
  }

  const client::Client& client_;
  const v1::Session& session_;
  DualModel& model_;
  const CoordinatorOptions& options_;
  Follower follower_;
  std::optional<SearchRunner> searches_;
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
