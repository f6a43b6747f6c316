// Running a model's session, for the command line and the library alike.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_RUN_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_RUN_H_

#include <functional>
#include <optional>

#include "absl/status/statusor.h"
#include "client/decomposition/coordinator/dual_model.h"
#include "proxbundle/client/client.h"

namespace proxbundle::lagrangian {

// Tells the session's workers to stay for the tasks of a search, unless one has
// ended already and this is not `again`.
absl::Status AnnounceTasks(const client::Client& client,
                           const std::string& session_id, bool again);

// Answers the session's queries until it stops, and then any tasks of a search.
// Leaves the model's status with it.
absl::StatusOr<Verdict> Work(const client::Client& client,
                             const v1::Session& session, const DualModel& model,
                             const client::WorkerOptions& options);

struct CoordinatorOptions {
  // This process's part in the work. Its stop token interrupts the whole run.
  client::WorkerOptions worker;
  // False leaves the work to other processes.
  bool works = true;
  // Started when the caller was, since the time limit covers that too.
  Deadline clock;
  // The most for the last search for a solution. 0 turns all searches off.
  std::optional<double> search_seconds;
  // With it, a search follows the session until this gap is met.
  std::optional<double> branch_gap;
  // These are called on other threads.
  client::RoundCallback on_round;
  std::function<void(double)> on_incumbent;
  // For a bound that is not the session's best value.
  std::function<void(double)> on_bound;
  std::function<void(const v1::SearchProgress&)> on_progress;
  // A search has tasks for workers, and there are none.
  std::function<void()> on_no_workers;
  // Another client has given the session a new time limit.
  std::function<void()> on_new_time_limit;
};

struct RunEnd {
  // RUNNING after an interrupt.
  Verdict verdict;
  v1::Result result;
  // What the multipliers give. A search, or rounding, raises the verdict's.
  std::optional<double> dual_bound;
  // Of the search, if there was one.
  int64_t nodes = 0;
  // Whether the session could not be told all of the verdict and the incumbent.
  absl::Status unsaved;
};

// How long a run may take beyond its time limit, to finish.
double FinishingSeconds(double time_limit);

// Follows a session until it stops, its bound meets the incumbent or its time
// is up. Then searches once more, audits the result, and branches if asked to.
absl::StatusOr<RunEnd> Coordinate(const client::Client& client,
                                  const v1::Session& session, DualModel& model,
                                  const CoordinatorOptions& options);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_RUN_H_
