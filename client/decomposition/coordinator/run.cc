#include "client/decomposition/coordinator/run.h"

#include <algorithm>
#include <utility>

#include "base/status_macros.h"
#include "client/decomposition/coordinator/follower.h"
#include "client/decomposition/coordinator/model_session.h"
#include "client/decomposition/coordinator/relay.h"
#include "client/decomposition/coordinator/search_runner.h"
#include "client/decomposition/coordinator/tree_run.h"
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
                        options.branch_gap, options.on_incumbent);
    }
  }

  absl::StatusOr<RunEnd> Run() {
    if (options_.branch_gap)
      RETURN_IF_ERROR(AnnounceTasks(client_, session_.id(), /*again=*/true));
    RETURN_IF_ERROR(TakeUpRootAgain());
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
  // A search may have left the root before its bound was the Lagrangian one.
  absl::Status TakeUpRootAgain() const {
    const v1::CoordinatorRecord& record = session_.coordinator();
    if (options_.branch_gap || session_.status() != v1::STATUS_CANCELLED ||
        record.progress().empty() ||
        VerdictOf(session_).status == v1::STATUS_INFEASIBLE) {
      return absl::OkStatus();
    }
    v1::UpdateSessionRequest request;
    request.set_session_id(session_.id());
    request.mutable_limits()->set_tolerance(ToleranceOf(session_.limits()));
    return client_.UpdateSession(request).status();
  }

  void SettleDualBound(const PrimalSide& primal, RunEnd& end) const {
    end.verdict.incumbent = primal.incumbent();
    WithholdBeatenBound(model_.maximizes(), end.verdict);
    end.dual_bound = end.verdict.bound;
  }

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
    SettleDualBound(primal, end);
    if (Verdict rounded = verdict; options_.branch_gap && verdict.bound) {
      rounded.bound = primal.RoundBound(*verdict.bound);
      if (MeetGap(*options_.branch_gap, model_.maximizes(), rounded))
        verdict = rounded;
    } else {
      verdict.optimal = false;
      CloseGap(stopped.limits(), model_.maximizes(), verdict);
    }
  }

  absl::StatusOr<RunEnd> Finish() {
    RunEnd end;
    ASSIGN_OR_RETURN(end.result,
                     client_.GetResult(session_.id(), searches_.has_value()));
    ASSIGN_OR_RETURN(const v1::Session stopped,
                     follower_.SessionAt(end.result));
    end.verdict = VerdictOf(stopped);
    // A search's verdict is not the dual's, and stays in the record.
    const bool has_tree = !stopped.coordinator().progress().empty() &&
                          stopped.status() != v1::STATUS_RUNNING &&
                          end.verdict.status != v1::STATUS_INFEASIBLE;
    if (has_tree)
      end.verdict = {stopped.status(), stopped.message(),
                     OptionalValue(end.result)};
    if (searches_ && options_.branch_gap) {
      RETURN_IF_ERROR(AuditAndBranch(*searches_, stopped, has_tree, end));
      return end;
    }
    if (searches_) SearchAndAudit(*searches_, *model_.primal(), stopped, end);
    if (!has_tree) follower_.Conclude(stopped, end);
    return end;
  }

  static std::optional<double> OptionalValue(const v1::Result& result) {
    return result.has_value() ? std::optional(result.value()) : std::nullopt;
  }

  absl::Status AuditAndBranch(SearchRunner& searches,
                              const v1::Session& stopped, bool has_tree,
                              RunEnd& end) const {
    PrimalSide& primal = *model_.primal();
    Verdict& verdict = end.verdict;
    // A bound that rises without end only suggests that the model is
    // infeasible.
    const bool diverged = stopped.status() == v1::STATUS_UNBOUNDED;
    if (diverged) {
      end.result.clear_point();
      verdict.bound.reset();
    }
    // The session itself was not cancelled, but an earlier search of it was.
    if (verdict.status == v1::STATUS_CANCELLED &&
        session_.status() == v1::STATUS_CONVERGED) {
      verdict.status = v1::STATUS_CONVERGED;
    }
    const bool handed_over = stopped.status() != v1::STATUS_RUNNING &&
                             stopped.coordinator().status() == kBranchingStatus;
    const bool due = has_tree || handed_over || diverged ||
                     verdict.status == v1::STATUS_CONVERGED ||
                     verdict.status == v1::STATUS_NUMERICAL_ERROR;
    if (!due) {
      SearchAndAudit(searches, primal, stopped, end);
      if (verdict.status != v1::STATUS_CONVERGED &&
          verdict.status != v1::STATUS_NUMERICAL_ERROR) {
        return EndWithoutTree(stopped, end);
      }
      if (stopped.status() == v1::STATUS_RUNNING) {
        RETURN_IF_ERROR(StopSession(client_, session_.id(), verdict));
      }
    } else if (!diverged) {
      // The tree dives by itself, so this only takes in the workers' solutions.
      searches.Search(end.result, Deadline(0));
      primal.Audit(stopped, end.result,
                   follower_.WithinTimeLimit(kUsualSearchSeconds), verdict);
      SettleDualBound(primal, end);
    }
    return Branch(client_, session_, stopped.elapsed_seconds(), model_, primal,
                  searches, options_, end);
  }

  absl::Status EndWithoutTree(const v1::Session& stopped, RunEnd& end) const {
    Verdict& verdict = end.verdict;
    follower_.Conclude(stopped, end);
    if (verdict.bound)
      verdict.bound = model_.primal()->RoundBound(*verdict.bound);
    if (options_.worker.stop.stop_requested()) return absl::OkStatus();
    const auto dismiss = [](v1::CoordinatorRecord& record) {
      const bool posted = record.posts_tasks();
      record.clear_posts_tasks();
      return posted;
    };
    end.unsaved.Update(
        client_.UpdateCoordinatorRecord(session_.id(), dismiss).status());
    return absl::OkStatus();
  }

  const client::Client& client_;
  const v1::Session& session_;
  DualModel& model_;
  const CoordinatorOptions& options_;
  Follower follower_;
  std::optional<SearchRunner> searches_;
};

}  // namespace

absl::Status AnnounceTasks(const client::Client& client,
                           const std::string& session_id, bool again) {
  const auto edit = [&](v1::CoordinatorRecord& record) {
    if (record.posts_tasks() || (!again && !record.status().empty()))
      return false;
    record.set_posts_tasks(true);
    return true;
  };
  return client.UpdateCoordinatorRecord(session_id, edit).status();
}

absl::StatusOr<Verdict> Work(const client::Client& client,
                             const v1::Session& session, const DualModel& model,
                             const client::WorkerOptions& options) {
  // `sessions update` can reopen a session that its gap had stopped.
  if (session.status() == v1::STATUS_RUNNING &&
      VerdictOf(session).status == v1::STATUS_CONVERGED) {
    RETURN_IF_ERROR(ResumeSession(client, session, {}, model).status());
  }
  v1::Session stopped;
  do {
    RETURN_IF_ERROR(ServeModel(client, session.id(), model, options));
    if (model.task_solver())
      RETURN_IF_ERROR(ServeTasks(client, session.id(), model, options));
    ASSIGN_OR_RETURN(stopped, client.GetSession(session.id()));
  } while (stopped.status() == v1::STATUS_RUNNING &&
           stopped.coordinator().posts_tasks());
  Verdict verdict = VerdictOf(stopped);
  if (stopped.coordinator().status().empty()) {
    // VerdictOf tells any other process the same, so this is only for people.
    Publish(client, stopped, verdict, model.maximizes()).IgnoreError();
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
