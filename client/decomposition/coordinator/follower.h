// A coordinator's part in a session's rounds, and its clock.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_FOLLOWER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_FOLLOWER_H_

#include <atomic>
#include <stop_token>
#include <string>

#include "absl/status/statusor.h"
#include "client/decomposition/coordinator/run.h"
#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// Answers the session's queries until it stops. A failure that settles the
// model, such as a block without a point, ends the session, since no other
// worker could answer either.
absl::Status ServeModel(const client::Client& client,
                        const std::string& session_id, const DualModel& model,
                        client::WorkerOptions options);

class Follower {
 public:
  // All must outlive it.
  Follower(const client::Client& client, const v1::Session& session,
           const DualModel& model, const CoordinatorOptions& options);

  // Works and watches until the session stops, the time is up or the run is
  // interrupted. `on_round` is called on another thread, after the options'.
  absl::Status Follow(const client::RoundCallback& on_round);

  // Until half of the time for finishing past the time limit.
  double SecondsLeft() const;
  // At most `seconds` from now, and within those. An interrupt ends it too.
  Deadline WithinTimeLimit(double seconds) const;

  // The session as it stood at `result`. Other workers may have gone on since.
  absl::StatusOr<v1::Session> SessionAt(const v1::Result& result) const;

  // Leaves a final verdict with the session, and stops it. One that is still
  // RUNNING becomes TIME_LIMIT if the time is up.
  void Conclude(const v1::Session& stopped, RunEnd& end) const;

 private:
  double time_limit() const { return session_.limits().time_limit_seconds(); }
  bool TimeIsUp();

  const client::Client& client_;
  const v1::Session& session_;
  const DualModel& model_;
  const CoordinatorOptions& options_;
  // Of the rounds, on the caller's clock.
  std::atomic<double> last_second_ = kNoBound;
  std::atomic<bool> time_is_up_ = false;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_FOLLOWER_H_
