#ifndef PROXBUNDLE_SERVER_SESSION_OPEN_QUERIES_H_
#define PROXBUNDLE_SERVER_SESSION_OPEN_QUERIES_H_

#include <atomic>
#include <condition_variable>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/session/session_data.h"
#include "server/session/session_memory.h"
#include "server/session/solver_change.h"
#include "server/session/workers.h"
#include "server/util/mutex.h"

namespace proxbundle::server {

// A session's open queries with their answers, and the progress that names
// them. It makes every write that they depend on, and tells the workers
// afterwards. Thread-safe. Its lock is held through writes, and never through a
// solve.
class OpenQueries {
 public:
  // Answers on their way to the solver.
  struct Handover {
    Serial serial = 0;
    std::shared_ptr<const core::Query> query;
    std::vector<core::Answer> answers;
    std::vector<Budget::Share> memory;
    double elapsed_seconds = 0.0;
    double oracle_seconds = 0.0;
    v1::Limits limits;
  };

  // What the session must do next.
  struct Agenda {
    // Run the solver, and then call ReleaseSolver.
    bool solve = false;
    // A worker waits for that solve, which is likely to be quick.
    bool quick = false;
    // Call OnAlarm by then.
    Time alarm = kNever;
  };

  OpenQueries(const SessionContext& context, Workers& workers,
              SessionMemory& memory, SessionData& data);

  // For calls. A worker's acknowledgement goes to its link.
  absl::StatusOr<v1::Acknowledgement> Receive(WorkerId worker,
                                              v1::AnswerBatch proto)
      ABSL_LOCKS_EXCLUDED(mutex_);
  // Stores and acknowledges whatever the worker is still owed.
  void Settle(WorkerId worker) ABSL_LOCKS_EXCLUDED(mutex_);
  absl::StatusOr<v1::AskResponse> Ask(const std::vector<int>& components,
                                      const IsCancelled& cancelled)
      ABSL_LOCKS_EXCLUDED(mutex_);
  // Waits until `round` has ended or the session stops. Returns the rounds that
  // have ended.
  absl::StatusOr<int64_t> AwaitRound(int64_t round,
                                     const IsCancelled& cancelled)
      ABSL_LOCKS_EXCLUDED(mutex_);
  // Waits a moment for the end of a round that has all its answers.
  void AwaitCompleteRound() ABSL_LOCKS_EXCLUDED(mutex_);
  // With the clock as it is now.
  stored::Progress progress() const ABSL_LOCKS_EXCLUDED(mutex_);
  std::shared_ptr<const core::Problem> problem() const
      ABSL_LOCKS_EXCLUDED(mutex_);

  // For the session.
  Agenda Plan() ABSL_LOCKS_EXCLUDED(mutex_);
  void ReleaseSolver() ABSL_LOCKS_EXCLUDED(mutex_);
  void OnAlarm() ABSL_LOCKS_EXCLUDED(mutex_);
  // Ends every call with `reason`. Nothing is written afterwards.
  void Close(const absl::Status& reason) ABSL_LOCKS_EXCLUDED(mutex_);
  absl::Status close_reason() const ABSL_LOCKS_EXCLUDED(mutex_);
  bool closed() const { return closed_; }

  // For the solver. Each handover must be followed by its commit.
  std::optional<Handover> TakeLateAnswers(Serial after)
      ABSL_LOCKS_EXCLUDED(mutex_);
  std::optional<Handover> TakeRound() ABSL_LOCKS_EXCLUDED(mutex_);
  bool IsOutOfTime() const ABSL_LOCKS_EXCLUDED(mutex_);
  // A failure closes the session.
  absl::Status Commit(SolverChange change, const core::Solver& solver)
      ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  // A batch that completed a round and is neither stored nor acknowledged yet.
  // When solves are quick the round's own commit stands for it, which saves a
  // write and a message.
  struct Deferred {
    Reply reply;
    v1::AnswerBatch batch;
    int64_t key;
    Time deadline;
  };

  // Checks a batch and finds memory for it, without holding the lock.
  absl::StatusOr<Batch> Decode(const v1::AnswerBatch& proto,
                               Budget::Share& memory)
      ABSL_LOCKS_EXCLUDED(mutex_);

  bool running() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return progress_.status() == v1::STATUS_RUNNING;
  }
  double Elapsed(Time now) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Time TimeLimit() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::optional<v1::Finished> Finished() const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  LiveQuery* FindQuery(const std::string& token)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Accept(const Reply& reply, LiveQuery& live,
                      v1::AnswerBatch proto, std::vector<core::Answer> answers)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status StoreBatch(int64_t key, const v1::AnswerBatch& batch)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void StoreDeferred() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Abandon(const absl::Status& reason)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const SessionContext& context_;
  Workers& workers_;
  SessionMemory& memory_;
  std::atomic<bool> closed_ = false;
  // Whether the disk and the quota had room for the latest batch.
  std::atomic<bool> had_room_ = true;

  mutable Mutex mutex_;
  std::condition_variable changed_;
  std::shared_ptr<const core::Problem> problem_ ABSL_GUARDED_BY(mutex_);
  stored::Progress progress_ ABSL_GUARDED_BY(mutex_);
  // When progress_.elapsed_seconds() was read.
  Time clock_read_ ABSL_GUARDED_BY(mutex_) = Clock::now();
  LiveQueries queries_ ABSL_GUARDED_BY(mutex_);
  std::optional<Deferred> deferred_ ABSL_GUARDED_BY(mutex_);
  bool solver_claimed_ ABSL_GUARDED_BY(mutex_) = false;
  bool solves_are_quick_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Status close_reason_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_OPEN_QUERIES_H_
