// Running a model's session, for the command line and the library alike.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_RUN_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_RUN_H_

#include <functional>
#include <optional>

#include "absl/status/statusor.h"
#include "client/decomposition/coordinator/dual_model.h"
#include "proxbundle/client/client.h"

namespace proxbundle::lagrangian {

// Answers the session's queries until it stops, and leaves the model's status
// with it.
absl::StatusOr<Verdict> Work(const client::Client& client,
                             const v1::Session& session, const DualModel& model,
                             client::WorkerOptions options);

struct CoordinatorOptions {
  // This process's part in the work. Its stop token interrupts the whole run.
  client::WorkerOptions worker;
  // False leaves the work to other processes.
  bool works = true;
  // Started when the caller was, since the time limit covers that too.
  Deadline clock;
  // The most for the last search for a solution. 0 turns all searches off.
  std::optional<double> search_seconds;
  // These are called on other threads.
  client::RoundCallback on_round;
  std::function<void(double)> on_incumbent;
  // For a bound that is not the session's best value.
  std::function<void(double)> on_bound;
  // Another client has given the session a new time limit.
  std::function<void()> on_new_time_limit;
};

struct RunEnd {
  // RUNNING after an interrupt.
  Verdict verdict;
  v1::Result result;
  // Whether the session could not be told all of the verdict and the incumbent.
  absl::Status unsaved;
};

// How long a run may take beyond its time limit, to finish.
double FinishingSeconds(double time_limit);

// Follows a session until it stops, its bound meets the incumbent or its time
// is up. Then searches once more, and audits the result.
absl::StatusOr<RunEnd> Coordinate(const client::Client& client,
                                  const v1::Session& session, DualModel& model,
                                  const CoordinatorOptions& options);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_RUN_H_
