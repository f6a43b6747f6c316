// How answers reach the solver, and its changes the store.

#include <algorithm>
#include <exception>
#include <new>
#include <utility>

#include "base/status_macros.h"
#include "server/convert.h"
#include "server/session/query_token.h"
#include "server/session/session.h"
#include "server/util/status.h"
#include "spdlog/spdlog.h"

namespace proxbundle::server {
namespace {

constexpr double kQuickSolveSeconds = 0.05;

// How many past queries take late answers that no lease announces.
int64_t LateQueriesKept(int dimension) {
  return std::clamp((4 << 20) / dimension, 2, 64);
}

}  // namespace

void Session::RunPosted() {
  Advance([] { return absl::OkStatus(); }).IgnoreError();
  const Lock lock(mutex_);
  solver_posted_ = false;
  Pump();
}

absl::Status Session::Advance(const std::function<absl::Status()>& then) {
  const std::lock_guard solver_lock(solver_mutex_);
  absl::Status status;
  try {
    status = AbsorbLateAnswers();
    if (status.ok()) status = EndRound();
    if (status.ok()) status = CheckTime();
    if (status.ok()) return then();
  } catch (const std::bad_alloc&) {
    status = Exhausted("the server ran out of memory");
  } catch (const std::exception& error) {
    status = absl::InternalError(error.what());
  }
  const Lock lock(mutex_);
  if (!closed_) {
    spdlog::error("session {}: {}", id_, std::string{status.message()});
  }
  Abandon(status);
  return close_reason_;
}

absl::Status Session::AbsorbLateAnswers() {
  for (Serial serial = 0;;) {
    Lock lock(mutex_);
    RETURN_IF_ERROR(close_reason_);
    const auto open = std::prev(queries_.end());
    const auto late =
        std::find_if(queries_.upper_bound(serial), open,
                     [](const auto& q) { return !q.second.answers.empty(); });
    if (late == open || !running()) return absl::OkStatus();
    serial = late->first;
    const std::shared_ptr<const core::Query> query = late->second.query;
    std::vector<core::Answer> answers = TakeAnswers(late->second);
    lock.unlock();
    RETURN_IF_ERROR(solver_.TellLate(*query, std::move(answers)));
    RETURN_IF_ERROR(Commit({.absorbed = serial}));
  }
}

absl::Status Session::EndRound() {
  Lock lock(mutex_);
  const Time start = Clock::now();
  if (!running() || start < dispatcher_.ClosingTime()) return absl::OkStatus();
  dispatcher_.Close();
  Change change{.absorbed = open_serial()};
  LiveQuery& open = queries_.rbegin()->second;
  const std::shared_ptr<const core::Query> query = open.query;
  std::vector<core::Answer> answers = TakeAnswers(open);
  const double elapsed = Elapsed(start);
  const double oracle_seconds = elapsed - progress_.open_query_seconds();
  lock.unlock();

  ASSIGN_OR_RETURN(const core::RoundReport report,
                   solver_.Tell(std::move(answers), elapsed));
  const double master_seconds = ToSeconds(Clock::now() - start);

  change.report = ToProto(report);
  change.report->set_master_seconds(master_seconds);
  change.report->set_oracle_seconds(oracle_seconds);
  change.report->set_elapsed_seconds(elapsed + master_seconds);
  history_.Append(*change.report, query->point, solver_.center(),
                  change.transaction);
  RETURN_IF_ERROR(Commit(std::move(change)));
  environment_.observer.OnRound(report.step, master_seconds, oracle_seconds);
  return absl::OkStatus();
}

absl::Status Session::CheckTime() {
  if (const Lock lock(mutex_); !running() || Clock::now() < TimeLimit()) {
    return absl::OkStatus();
  }
  solver_.CheckTime(ReadElapsed());
  return Commit({});
}

double Session::ReadElapsed() {
  const Lock lock(mutex_);
  return Elapsed(Clock::now());
}

std::vector<core::Answer> Session::TakeAnswers(LiveQuery& live) {
  for (const core::Answer& answer : live.answers) {
    live.absorbed[answer.component] = true;
  }
  live.memory.clear();
  return std::exchange(live.answers, {});
}

absl::Status Session::Commit(Change change) {
  Transaction& transaction = change.transaction;
  journal_.Append(
      solver_.TakeChange(), [this] { return solver_.Save(); }, transaction);
  std::shared_ptr<const core::Problem> problem;
  if (change.new_problem) {
    problem = std::make_shared<const core::Problem>(solver_.problem());
    transaction.put.push_back(
        {Kind::kProblem, 0, ToProto(*problem).SerializeAsString()});
  }
  std::optional<double> best_value;
  if (!change.report) {
    best_value = solver_.GetResult().value;
  } else if (change.report->has_best_value()) {
    best_value = change.report->best_value();
  }

  Lock lock(mutex_);
  if (!change.report) StoreDeferred();
  RETURN_IF_ERROR(close_reason_);
  const stored::Progress before = progress_;
  if (problem != nullptr) problem_ = std::move(problem);
  UpdateProgress(change, best_value);
  UpdateQueries(change);
  transaction.put.push_back(
      {Kind::kProgress, 0, progress_.SerializeAsString()});
  if (progress_.status() != before.status()) transaction.running = running();
  if (absl::Status status = environment_.store.Commit(key_, transaction);
      !status.ok()) {
    progress_ = before;
    Abandon(status);
    return status;
  }

  std::optional<Deferred> deferred = std::exchange(deferred_, std::nullopt);
  Pump(deferred ? std::optional(std::move(deferred->reply)) : std::nullopt);
  RecordMemory();
  if (transaction.running == false) {
    spdlog::info("session {} stopped after {} rounds: {}", id_,
                 progress_.rounds(), progress_.message());
  }
  lock.unlock();
  changed_.notify_all();
  return absl::OkStatus();
}

void Session::UpdateProgress(const Change& change,
                             std::optional<double> best_value) {
  const Time now = Clock::now();
  progress_.set_elapsed_seconds(Elapsed(now));
  clock_read_ = now;
  progress_.set_status(ToProto(solver_.status()));
  progress_.set_message(solver_.message());
  progress_.set_dimension(problem_->dimension);
  progress_.clear_best_value();
  if (best_value) progress_.set_best_value(*best_value);
  if (change.limits) *progress_.mutable_limits() = *change.limits;
  if (change.report) {
    progress_.set_rounds(change.report->round());
    solves_are_quick_ = change.report->master_seconds() < kQuickSolveSeconds;
  }
}

void Session::UpdateQueries(Change& change) {
  const Serial open = progress_.open_query().serial();
  // Resuming a stopped solver may move its query, and no answer may follow it.
  const bool moved = !change.absorbed && !change.new_problem &&
                     (queries_.at(open).query->point != solver_.Ask().point ||
                      queries_.at(open).query->round != solver_.Ask().round);
  for (auto next = queries_.begin(); next != queries_.end();) {
    const Serial serial = next->first;
    const LiveQuery& live = (next++)->second;
    const bool absorbed = serial == change.absorbed;
    const int count = absorbed ? std::ranges::count(live.absorbed, true) : 0;
    const bool complete = count == std::ssize(live.absorbed);
    const bool unwanted =
        serial + LateQueriesKept(problem_->dimension) <= open &&
        live.query->coverage == core::Coverage::kAny && live.answers.empty() &&
        !dispatcher_.IsLeased(serial);
    const bool ends =
        complete || unwanted || change.new_problem || (moved && serial == open);
    if (live.has_batches && (ends || absorbed)) {
      change.transaction.erase.push_back(
          {Kind::kAnswers, AnswersKey(serial, 0),
           AnswersKey(serial, ends ? kMaxComponents : count) - 1});
    }
    if (ends) {
      if (serial != open) {
        change.transaction.erase.push_back(
            {Kind::kClosedQuery, serial, serial});
      }
      dispatcher_.Forget(serial);
      queries_.erase(serial);
    } else if (absorbed) {
      change.transaction.put.push_back(EncodeClosedQuery(live));
    }
  }
  if (change.report || change.new_problem || moved) {
    const LiveQuery& live = queries_[open + 1] =
        NewLiveQuery(settings_, NewQueryName(open + 1), solver_.Ask());
    dispatcher_.Open(open + 1, live.query->coverage, Clock::now());
    *progress_.mutable_open_query() = live.name;
    progress_.set_open_query_seconds(progress_.elapsed_seconds());
  }
}

void Session::RecordMemory() {
  const int64_t point_bytes = sizeof(double) * problem_->dimension;
  // The copy of the problem has up to four such vectors.
  memory_.Resize(solver_.bytes() + (queries_.size() + 4) * point_bytes +
                 BaseBytes(0, problem_->components.size()));
}

}  // namespace proxbundle::server
