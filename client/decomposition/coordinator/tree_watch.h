// What may end or change a search from outside.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_TREE_WATCH_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_TREE_WATCH_H_

#include <atomic>
#include <functional>
#include <stop_token>
#include <thread>

#include "client/decomposition/coordinator/run.h"

namespace proxbundle::lagrangian {

// Looks at the session on a thread of its own, and stops the search when the
// time is up, the session is cancelled or the run is interrupted.
class TreeWatch {
 public:
  // The search has taken `earlier_seconds` in other runs. `client` and
  // `options` must outlive the watch.
  TreeWatch(const client::Client& client, const v1::Session& session,
            const CoordinatorOptions& options, double earlier_seconds);

  std::stop_token token() const { return stop_.get_token(); }
  void Stop() { stop_.request_stop(); }
  // TIME_LIMIT or CANCELLED, if one of those has stopped it.
  v1::Status reason() const { return reason_; }
  double time_limit() const { return time_limit_; }
  // How many streams take the session's tasks.
  int takers() const { return takers_; }

 private:
  double SecondsLeft() const;
  void Look();

  const client::Client& client_;
  const std::string session_id_;
  const CoordinatorOptions& options_;
  const double earlier_seconds_;
  std::atomic<double> time_limit_;
  std::atomic<v1::Status> reason_ = v1::STATUS_RUNNING;
  std::atomic<int> takers_ = 0;
  // In a row, and on the watch's own thread.
  int looks_unserved_ = 0;
  std::stop_source stop_;
  const std::stop_callback<std::function<void()>> interrupt_;
  std::jthread thread_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_TREE_WATCH_H_
