#include "client/decomposition/first_stage/coordinator.h"

#include <algorithm>
#include <cmath>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/coordinator/follower.h"
#include "client/decomposition/coordinator/record_data.pb.h"
#include "client/decomposition/coordinator/verdict.h"
#include "client/decomposition/first_stage/whole_solution.h"

namespace proxbundle::lagrangian {
namespace {

// Until the gap may be closed, a bound is proven whenever the run's time has
// doubled, in this share of the time since the last.
constexpr double kInterimShare = 0.05;
constexpr double kLongestInterim = 600;
// The least time for the last proof of a run that a limit has stopped.
constexpr double kLastProofSeconds = 2;

// Whether the status rests on the session's evidence, or on a worker's failure.
bool IsUnproven(const v1::Session& session) {
  switch (VerdictOf(session).status) {
    case v1::STATUS_CONVERGED:
    case v1::STATUS_INFEASIBLE:
      return session.coordinator().status().empty();
    case v1::STATUS_UNBOUNDED:
    case v1::STATUS_NUMERICAL_ERROR:
    case v1::STATUS_INVALID_ORACLE:
      return true;
    default:
      return false;
  }
}

class FirstStageCoordination {
 public:
  FirstStageCoordination(const client::Client& client,
                         const v1::Session& session,
                         const FirstStageModel& model,
                         const CoordinatorOptions& options,
                         const FirstStageOptions& own)
      : client_(client),
        session_(session),
        model_(model),
        options_(options),
        own_(own),
        sign_(model.program().sign()),
        threads_(std::max(1, options.worker.threads)),
        follower_(client, session, model, options),
        tolerance_(ToleranceOf(session.limits())) {
    if (!own.solution_path.empty()) {
      file_.emplace(own.solution_path, model.groups());
    }
  }

  absl::StatusOr<FirstStageEnd> Run() {
    Recall();
    std::jthread prover(
        [this](const std::stop_token& stop) { ProveBesideRounds(stop); });
    const absl::Status followed =
        follower_.Follow([this](const v1::RoundReport& report) {
          const std::lock_guard lock(mutex_);
          latest_ = report;
          new_round_.notify_one();
        });
    prover = {};
    RETURN_IF_ERROR(followed);
    return Finish();
  }

  absl::StatusOr<FirstStageEnd> Finish() {
    FirstStageEnd end;
    RunEnd& run = end.run;
    ASSIGN_OR_RETURN(run.result, client_.GetResult(session_.id(), true));
    ASSIGN_OR_RETURN(const v1::Session stopped,
                     follower_.SessionAt(run.result));
    tolerance_ = ToleranceOf(stopped.limits());
    OfferBestPoint(run.result);
    run.verdict = VerdictOf(stopped);
    if (run.verdict.bound) recorded_bound_ = sign_ * *run.verdict.bound;
    const Verdict proven = Prove(stopped, run.result);
    run.result.clear_primal_solutions();
    if (file_ && bracket_.value < kNoBound) {
      // An interrupt must not cost the solution.
      end.unwritten =
          file_->Update(threads_, Deadline(follower_.SecondsLeft()), bracket_);
    }
    run.verdict = Standing(proven.status, proven.message);
    WithholdBeatenBound(model_.maximizes(), run.verdict);
    CloseGap(stopped.limits(), model_.maximizes(), run.verdict);
    run.unsaved = Share();
    follower_.Conclude(stopped, run);
    end.bracket = std::move(bracket_);
    return end;
  }

 private:
  double bound() const {
    return std::max(bracket_.proof.bound, recorded_bound_);
  }
  double cutoff() const {
    return own_.cutoff ? sign_ * *own_.cutoff : kNoBound;
  }

  Verdict Standing(v1::Status status, std::string message) const {
    Verdict verdict{status, std::move(message)};
    if (bracket_.value < kNoBound) verdict.incumbent = sign_ * bracket_.value;
    if (bound() > -kNoBound) verdict.bound = sign_ * bound();
    // A solution may use its tolerance to beat the bound. A weaker one holds.
    if (const double gap = SignedGap(verdict, model_.maximizes()).value_or(0);
        gap < 0 && gap >= -kLargestOverlap) {
      verdict.bound = verdict.incumbent;
    }
    return verdict;
  }

  void OfferBestPoint(const v1::Result& result) {
    const size_t size = model_.program().first.columns.size();
    if (!result.has_value() || result.point_size() < size) return;
    bracket_.OfferSolution(sign_ * result.value(),
                           {result.point().data(), size});
  }

  // Takes what earlier runs found besides the session's best point.
  void Recall() {
    if (file_) file_->OfferTo(bracket_);
    const v1::CoordinatorRecord& head = session_.coordinator();
    if (!head.has_incumbent_value() ||
        (session_.has_best_value() &&
         sign_ * session_.best_value() <= sign_ * head.incumbent_value())) {
      return;
    }
    const auto record = client_.GetCoordinatorRecord(session_.id());
    RecordData data;
    if (!record.ok() || !data.ParseFromString(record->data()) ||
        data.first_stage_size() != model_.program().first.columns.size()) {
      return;
    }
    const std::vector<double> point(data.first_stage().begin(),
                                    data.first_stage().end());
    const std::vector<GroupResult> results = model_.groups().EvaluateAll(
        Question::kCost, point, threads_, follower_.WithinTimeLimit(kNoBound));
    bracket_.OfferSolution(TotalCost(model_.program(), point, results), point);
  }

  // Leaves the better bound and incumbent in the session's record.
  absl::Status Share() {
    const Verdict known = Standing(v1::STATUS_RUNNING, "");
    if (known.bound && options_.on_bound) options_.on_bound(*known.bound);
    const auto edit = [&](v1::CoordinatorRecord& record) {
      bool changed =
          known.bound && (!record.has_bound() ||
                          sign_ * *known.bound > sign_ * record.bound());
      if (changed) record.set_bound(*known.bound);
      if (known.incumbent &&
          (!record.has_incumbent_value() ||
           bracket_.value < sign_ * record.incumbent_value())) {
        RecordData data;
        data.mutable_first_stage()->Assign(bracket_.point.begin(),
                                           bracket_.point.end());
        record.set_data(data.SerializeAsString());
        record.set_incumbent_value(*known.incumbent);
        changed = true;
      }
      return changed;
    };
    return client_.UpdateCoordinatorRecord(session_.id(), edit).status();
  }

  // The bound falls short of the best value by the certificate's error, and by
  // its slope times a distance that the last proof has shown.
  bool MayStop(const v1::RoundReport& report) const {
    if (!report.has_best_value()) return false;
    const double best = sign_ * report.best_value();
    const Bracket now{std::min(best, bracket_.value)};
    return report.certificate().subgradient_norm() <= promising_slope_ &&
           best - report.certificate().error() >=
               std::min(now.Enough(tolerance_), cutoff());
  }

  void ProveBesideRounds(const std::stop_token& stop) {
    const Deadline clock;
    double next_interim = 1;
    std::unique_lock lock(mutex_);
    for (int64_t seen = 0;
         new_round_.wait(lock, stop, [&] { return latest_.round() > seen; });) {
      seen = latest_.round();
      const double start = clock.Elapsed();
      const bool interim = start >= next_interim;
      if (stop.stop_requested() || (!interim && !MayStop(latest_))) continue;
      lock.unlock();
      const double interval = std::clamp(start, 1.0, kLongestInterim);
      // A server that is away or full only postpones this.
      if (TryToStop(interim ? kInterimShare * interval : 0, stop)) return;
      const std::chrono::duration<double> spent(clock.Elapsed() - start);
      if (interim) {
        // Finish tries it again, and reports a failure.
        if (file_) {
          file_->Update(1, Deadline(kNoBound, stop), bracket_).IgnoreError();
        }
        next_interim = clock.Elapsed() + interval;
      }
      lock.lock();
      // Quick rounds must not keep this thread busy all the time.
      new_round_.wait_for(lock, stop, spent, [] { return false; });
    }
  }

  bool TryToStop(double seconds, const std::stop_token& stop) {
    const auto result = client_.GetResult(session_.id(), true);
    // The tolerance may have been changed meanwhile.
    const auto now = client_.GetSession(session_.id());
    if (!result.ok() || !now.ok()) return false;
    if (now->status() != v1::STATUS_RUNNING) return true;
    tolerance_ = ToleranceOf(now->limits());
    OfferBestPoint(*result);
    const double enough = std::min(bracket_.Enough(tolerance_), cutoff());
    BoundProof proof =
        model_.CutsOf(*result)
            .Minimize({enough, seconds}, Deadline(kNoBound, stop))
            .proof;
    if (result->has_certificate() && enough < kNoBound) {
      const double share =
          std::abs(bracket_.value - enough) / (bracket_.value - proof.bound);
      promising_slope_ = result->certificate().subgradient_norm() *
                         (share > 0.001 ? 10 * share : 0.01);
    }
    bracket_.OfferProof(std::move(proof));
    if (!Share().ok() || bound() < enough) return false;
    Verdict verdict = Standing(
        v1::STATUS_CUTOFF,
        absl::StrCat("the bound reached the cutoff ", own_.cutoff.value_or(0)));
    return (CloseGap(now->limits(), model_.maximizes(), verdict) ||
            bound() >= cutoff()) &&
           StopSession(client_, session_.id(), verdict).ok();
  }

  // Returns the status and the message.
  Verdict Prove(const v1::Session& stopped, const v1::Result& result) {
    Verdict said = VerdictOf(stopped);
    const double enough = bracket_.Enough(tolerance_);
    const bool closed =
        (own_.needs_proof ? bracket_.proof.bound : bound()) >= enough;
    if (closed && said.status != v1::STATUS_CONVERGED) return said;
    if (closed && !IsUnproven(stopped)) return said;
    CutModel cuts = model_.CutsOf(result);
    if (IsUnproven(stopped) || said.status == v1::STATUS_CONVERGED) {
      return CloseBracket(model_.groups(), tolerance_, threads_,
                          follower_.WithinTimeLimit(kNoBound), cuts, bracket_);
    }
    if (said.status == v1::STATUS_INFEASIBLE) return said;
    const double seconds =
        std::max(kLastProofSeconds, kInterimShare * options_.clock.Elapsed());
    const Deadline last(follower_.SecondsLeft() * (file_ ? 0.5 : 1));
    bracket_.OfferProof(cuts.Minimize({enough, seconds}, last).proof);
    return said;
  }

  const client::Client& client_;
  const v1::Session& session_;
  const FirstStageModel& model_;
  const CoordinatorOptions& options_;
  const FirstStageOptions& own_;
  const double sign_;
  const int threads_;
  Follower follower_;

  // These belong to the prover's thread while it runs.
  double tolerance_;
  Bracket bracket_;
  // What an earlier run or another process has proven.
  double recorded_bound_ = -kNoBound;
  // A certificate with a steeper slope is not worth a proof.
  double promising_slope_ = kNoBound;
  std::optional<WholeSolutionFile> file_;

  std::mutex mutex_;
  std::condition_variable_any new_round_;
  // Guarded by mutex_.
  v1::RoundReport latest_;
};

}  // namespace

absl::StatusOr<FirstStageEnd> CoordinateFirstStage(
    const client::Client& client, const v1::Session& session,
    const FirstStageModel& model, const CoordinatorOptions& options,
    const FirstStageOptions& own) {
  return FirstStageCoordination(client, session, model, options, own).Run();
}

absl::StatusOr<Verdict> WorkOnFirstStage(const client::Client& client,
                                         const v1::Session& session,
                                         const FirstStageModel& model,
                                         const client::WorkerOptions& options) {
  ASSIGN_OR_RETURN(const Verdict verdict,
                   Work(client, session, model, options));
  ASSIGN_OR_RETURN(const v1::Session stopped, client.GetSession(session.id()));
  if (!IsUnproven(stopped)) return verdict;
  const CoordinatorOptions coordinator{.worker = options};
  const FirstStageOptions own;
  ASSIGN_OR_RETURN(
      const FirstStageEnd end,
      FirstStageCoordination(client, stopped, model, coordinator, own)
          .Finish());
  return end.run.verdict;
}

}  // namespace proxbundle::lagrangian
