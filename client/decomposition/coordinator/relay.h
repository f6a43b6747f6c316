// A node's blocks as tasks that the server relays to the session's workers.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_RELAY_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_RELAY_H_

#include <atomic>
#include <mutex>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

#include "client/decomposition/coordinator/dual_model.h"
#include "proxbundle/client/client.h"

namespace proxbundle::lagrangian {

// Threads that take a session's tasks for as long as this lives.
class TaskTakers {
 public:
  // `client` must outlive it. The first failure calls `on_failure`.
  TaskTakers(const client::Client& client, const std::string& session_id,
             const DualModel& model, const client::WorkerOptions& options,
             std::function<void()> on_failure);

  absl::Status failure() const;

 private:
  mutable std::mutex mutex_;
  absl::Status failure_;
  std::vector<std::jthread> threads_;
};

// Takes tasks for as long as the session's record announces any.
absl::Status ServeTasks(const client::Client& client,
                        const std::string& session_id, const DualModel& model,
                        const client::WorkerOptions& options);

// Has the session's takers solve the tasks. `stop` ends the wait, and leaves
// results that say nothing.
absl::StatusOr<std::vector<MipResult>> RelayTasks(
    const client::Client& client, const std::string& session_id,
    std::span<const PricingTask> tasks, const std::stop_token& stop);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_RELAY_H_
