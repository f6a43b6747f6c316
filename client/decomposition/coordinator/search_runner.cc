#include "client/decomposition/coordinator/search_runner.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "client/decomposition/coordinator/verdict.h"

namespace proxbundle::lagrangian {
namespace {

constexpr double kLongestSearchInterval = 3600;
// The dual's last digits cannot close a gap. So a root that has taken this long
// is left once this many rounds have gained this share of the gap at most.
constexpr double kLeastRootSeconds = 1;
constexpr size_t kRootTailRounds = 8;
constexpr double kRootTailShare = 0.02;

}  // namespace

SearchRunner::SearchRunner(const client::Client& client,
                           const v1::Session& session, PrimalSide& primal,
                           bool maximize, std::optional<double> branch_gap,
                           std::function<void(double)> on_incumbent)
    : client_(client),
      session_id_(session.id()),
      primal_(primal),
      maximize_(maximize),
      branch_gap_(branch_gap),
      has_tree_(!session.coordinator().progress().empty()),
      on_incumbent_(std::move(on_incumbent)),
      limits_(session.limits()),
      latest_{.bound = has_tree_ ? std::nullopt : VerdictOf(session).bound} {}

absl::Status SearchRunner::Exchange() {
  absl::Status status =
      client_
          .UpdateCoordinatorRecord(session_id_,
                                   [this](v1::CoordinatorRecord& record) {
                                     return primal_.Exchange(record);
                                   })
          .status();
  const std::optional<double> incumbent = primal_.incumbent();
  {
    const std::lock_guard lock(mutex_);
    if (std::exchange(latest_.incumbent, incumbent) == incumbent) return status;
  }
  if (incumbent && on_incumbent_) on_incumbent_(*incumbent);
  StopIfGapIsClosed();
  return status;
}

void SearchRunner::OnRound(const v1::RoundReport& report, bool may_search) {
  if (report.has_best_value()) {
    const std::lock_guard lock(mutex_);
    latest_.bound = report.best_value();
    bounds_.push_back(report.best_value());
    if (bounds_.size() > kRootTailRounds + 1) bounds_.pop_front();
  }
  StopIfGapIsClosed();
  if (branch_gap_) StopIfTreeIsDue();
  const double now = clock_.Elapsed();
  if (now < next_search_ || searching_.exchange(true)) return;
  // A search cannot end without a good solution, so that gets more of its time.
  const double interval =
      std::min(branch_gap_ ? now / 2 : now, kLongestSearchInterval);
  next_search_ = now + interval;
  searcher_ = std::jthread([=, this](const std::stop_token& stop) {
    // A server that is away or full only postpones this.
    Exchange().IgnoreError();
    if (may_search) {
      const auto result =
          client_.GetResult(session_id_, /*include_columns=*/true);
      if (result.ok())
        Search(*result, Deadline(interval * (branch_gap_ ? 0.3 : 0.1), stop));
    }
    searching_ = false;
  });
}

void SearchRunner::Search(const v1::Result& result, const Deadline& deadline) {
  std::unique_lock lock(mutex_);
  const double tolerance = branch_gap_.value_or(ToleranceOf(limits_));
  lock.unlock();
  primal_.Search(result, tolerance, deadline,
                 [this] { Exchange().IgnoreError(); });
}

void SearchRunner::StopIfTreeIsDue() {
  const std::lock_guard lock(mutex_);
  const bool tails_off =
      latest_.incumbent && bounds_.size() > kRootTailRounds &&
      clock_.Elapsed() > kLeastRootSeconds &&
      bounds_.back() != bounds_.front() &&
      std::abs(bounds_.back() - bounds_.front()) <=
          kRootTailShare * std::abs(*latest_.incumbent - bounds_.back());
  if (stopped_ || !(has_tree_ || tails_off)) return;
  const auto hand_over = [](v1::CoordinatorRecord& record) {
    record.set_status(kBranchingStatus);
    record.set_message("the root is left to the tree");
    return true;
  };
  stopped_ = client_.UpdateCoordinatorRecord(session_id_, hand_over).ok() &&
             client_.CancelRounds(session_id_).ok();
}

bool SearchRunner::IsClosed(Verdict& verdict) const {
  if (!branch_gap_) return CloseGap(limits_, maximize_, verdict);
  if (verdict.bound) verdict.bound = primal_.RoundBound(*verdict.bound);
  return MeetGap(*branch_gap_, maximize_, verdict);
}

void SearchRunner::StopIfGapIsClosed() {
  const std::lock_guard lock(mutex_);
  Verdict verdict = latest_;
  if (stopped_ || !IsClosed(verdict)) return;
  // The tolerance may have been changed meanwhile.
  const absl::StatusOr<v1::Session> session = client_.GetSession(session_id_);
  if (!session.ok() || session->status() != v1::STATUS_RUNNING) return;
  limits_ = session->limits();
  verdict = latest_;
  stopped_ =
      IsClosed(verdict) && StopSession(client_, session_id_, verdict).ok();
}

}  // namespace proxbundle::lagrangian
