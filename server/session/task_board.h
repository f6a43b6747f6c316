#ifndef PROXBUNDLE_SERVER_SESSION_TASK_BOARD_H_
#define PROXBUNDLE_SERVER_SESSION_TASK_BOARD_H_

#include <condition_variable>
#include <functional>
#include <list>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "proxbundle/v1/service.pb.h"
#include "server/session/environment.h"
#include "server/util/clock.h"
#include "server/util/mutex.h"

namespace proxbundle::server {

// The tasks that a session's coordinators wait for. They live only as long as
// those calls, so a coordinator posts them again after a restart. Thread-safe.
class TaskBoard {
 public:
  // Sends tasks to a taker, and waits for its results.
  using Exchange = std::function<absl::StatusOr<v1::TakeTasksRequest>(
      const v1::TakeTasksResponse&)>;

  TaskBoard(Budget& memory, double lease_seconds)
      : memory_(memory), lease_seconds_(lease_seconds) {}

  absl::StatusOr<v1::RunTasksResponse> Run(v1::RunTasksRequest request,
                                           const IsCancelled& cancelled)
      ABSL_LOCKS_EXCLUDED(mutex_);
  // Gives a taker the tasks of `components`, which are sorted, until it fails
  // or leaves.
  absl::Status Serve(const std::vector<int>& components,
                     const Exchange& exchange, const IsCancelled& cancelled)
      ABSL_LOCKS_EXCLUDED(mutex_);
  // Every call fails with `reason` from now on.
  void Close(const absl::Status& reason) ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  struct Slot {
    int holders = 0;
    Time handed_out;
    bool answered = false;
  };

  struct Posting {
    v1::RunTasksRequest request;
    v1::RunTasksResponse response;
    std::vector<Slot> slots;
    int unanswered = 0;
    std::vector<Budget::Share> memory;
  };

  // Some tasks of one posting.
  struct Lease {
    std::shared_ptr<Posting> posting;
    std::vector<int> positions;
  };

  absl::Status Await(const IsCancelled& cancelled)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Lease Choose(const std::vector<int>& components)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status ServeOnce(const std::vector<int>& components,
                         const Exchange& exchange, const IsCancelled& cancelled)
      ABSL_LOCKS_EXCLUDED(mutex_);

  Budget& memory_;
  const double lease_seconds_;
  Mutex mutex_;
  std::condition_variable changed_;
  std::list<std::shared_ptr<Posting>> postings_ ABSL_GUARDED_BY(mutex_);
  int takers_ ABSL_GUARDED_BY(mutex_) = 0;
  absl::Status close_reason_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_TASK_BOARD_H_
