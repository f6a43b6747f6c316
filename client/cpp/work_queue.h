// What a worker holds between a query's arrival and its acknowledgement.

#ifndef PROXBUNDLE_CLIENT_CPP_WORK_QUEUE_H_
#define PROXBUNDLE_CLIENT_CPP_WORK_QUEUE_H_

#include <chrono>
#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "proxbundle/client/oracle.h"
#include "proxbundle/v1/service.pb.h"

namespace proxbundle::client {

struct Task {
  // Keeps query.point alive.
  std::shared_ptr<const v1::Query> message;
  Query query;
};

// Joins a worker's threads: one reads the stream, one writes it, and the rest
// evaluate. It outlives each stream, so an outage loses no computed answer and
// repeats no oracle call.
class WorkQueue {
 public:
  // For the reader. Add skips what is already running or answered.
  absl::Status Add(v1::Query query);
  void Acknowledge(int batches);
  void SetLease(double seconds);
  // A new stream begins: unacknowledged batches are sent again.
  void StreamOpened();
  // The stream broke: the server hands out afresh the work not yet started.
  void StreamClosed();

  // For the evaluators. Take blocks, and gives nothing after Drain.
  std::optional<Task> Take();
  void Complete(const Task& task, v1::Answer answer);
  // After Drain, a task may end without an answer.
  void Abandon(const Task& task);

  // For the writer: answers or a heartbeat, when due. It gives null once the
  // stream is closed, or after Drain once every answer has been given.
  std::shared_ptr<const v1::EvaluateRequest> NextRequest();

  // No more tasks start.
  void Drain();

 private:
  using Clock = std::chrono::steady_clock;

  struct Batch {
    std::shared_ptr<v1::EvaluateRequest> request;
    Clock::time_point begun;
    size_t bytes = 0;
    // Once sent it cannot grow.
    bool sealed = false;
  };

  bool Idle() const { return waiting_.empty() && running_.empty(); }
  void DropWaiting();

  std::mutex mutex_;
  std::condition_variable can_take_;
  std::condition_variable can_send_;
  std::deque<Task> waiting_;
  std::set<int> running_;
  // The token and component of everything waiting, running or unacknowledged.
  std::set<std::pair<std::string, int>> held_;
  // The first `sent_` of these await their acknowledgement.
  std::deque<Batch> batches_;
  size_t sent_ = 0;
  Clock::duration heartbeat_period_ = std::chrono::seconds(1);
  bool open_ = false;
  bool draining_ = false;
};

}  // namespace proxbundle::client

#endif  // PROXBUNDLE_CLIENT_CPP_WORK_QUEUE_H_
