// The search for solutions beside a session's rounds.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_SEARCH_RUNNER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_SEARCH_RUNNER_H_

#include <atomic>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

#include "client/decomposition/coordinator/dual_model.h"
#include "proxbundle/client/client.h"

namespace proxbundle::lagrangian {

// Keeps the model's incumbent with the session, and stops the session once the
// bound meets it or a tree would serve better.
class SearchRunner {
 public:
  // `on_incumbent` gets each better value, on some thread. A `branch_gap` takes
  // the place of the session's tolerance.
  SearchRunner(const client::Client& client, const v1::Session& session,
               PrimalSide& primal, bool maximize,
               std::optional<double> branch_gap,
               std::function<void(double)> on_incumbent);

  // Trades incumbents with the session. Not while a search is in the
  // background.
  absl::Status Exchange();

  // With `may_search`, starts a search in the background if one is due. Such
  // searches take at most a tenth of the time, or more before a tree.
  void OnRound(const v1::RoundReport& report, bool may_search);
  // Call it after the last OnRound.
  void EndBackground() { searcher_ = {}; }

  void Search(const v1::Result& result, const Deadline& deadline);

 private:
  bool IsClosed(Verdict& verdict) const;
  void StopIfGapIsClosed();
  void StopIfTreeIsDue();

  const client::Client& client_;
  const std::string session_id_;
  PrimalSide& primal_;
  const bool maximize_;
  const std::optional<double> branch_gap_;
  const bool has_tree_;
  const std::function<void(double)> on_incumbent_;

  std::mutex mutex_;
  // Guarded by mutex_.
  v1::Limits limits_;
  Verdict latest_;
  bool stopped_ = false;
  // After each of the last rounds.
  std::deque<double> bounds_;

  const Deadline clock_;
  double next_search_ = 1;
  std::atomic<bool> searching_ = false;
  std::jthread searcher_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_SEARCH_RUNNER_H_
