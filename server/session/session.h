#ifndef PROXBUNDLE_SERVER_SESSION_SESSION_H_
#define PROXBUNDLE_SERVER_SESSION_SESSION_H_

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "proxbundle/v1/service.pb.h"
#include "server/session/coordinator_record.h"
#include "server/session/environment.h"
#include "server/session/open_queries.h"
#include "server/session/solver_runner.h"
#include "server/session/task_board.h"
#include "server/session/workers.h"

namespace proxbundle::server {

// One optimisation run in memory. It owns the parts, passes calls to them, and
// gives them threads and alarms. Thread-safe.
//
// Each part has one lock, and calls only those that follow it here:
// SolverRunner, OpenQueries, then Workers and SessionMemory.
//
// Nothing leaves the session before the store has it. If the store cannot take
// a change that the solver has made, the session closes, and its next user
// loads it again as after a crash.
class Session : public std::enable_shared_from_this<Session> {
 public:
  Session(Environment& environment, SessionKey key, std::string id,
          SessionData data);

  // Stores a session whose solver has just been created.
  absl::Status StoreNew() { return runner_.StoreNew(); }
  // Takes up the work that was pending when the session was stored.
  void Start() { Pump(); }
  // Ends every call with `reason`. The session writes nothing afterwards.
  void Close(const absl::Status& reason);
  bool closed() const { return queries_.closed(); }

  bool IsStuck() const { return memory_.IsStuck(); }
  SessionKey key() const { return context_.key; }
  const stored::Settings& settings() const { return context_.settings; }
  CoordinatorRecordKeeper& coordinator() { return coordinator_; }
  TaskBoard& tasks() { return tasks_; }
  v1::Session Summary() const;
  v1::Session Describe(bool include_problem) const;
  Activity GetActivity() const;
  absl::StatusOr<int64_t> AwaitRound(int64_t round,
                                     const IsCancelled& cancelled) {
    return queries_.AwaitRound(round, cancelled);
  }

  absl::StatusOr<WorkerId> Join(const v1::Hello& hello, WorkerLink* link);
  void Leave(WorkerId worker);
  void Hear(WorkerId worker);
  // The acknowledgement goes to the worker's link. A round that the batch
  // completes may be solved on the calling thread.
  absl::Status Submit(WorkerId worker, v1::AnswerBatch batch);
  absl::StatusOr<v1::Acknowledgement> Tell(v1::AnswerBatch batch);
  absl::StatusOr<v1::AskResponse> Ask(const v1::AskRequest& request,
                                      const IsCancelled& cancelled);

  // These wait for a master solve that is under way.
  absl::Status UpdateLimits(
      const std::function<void(v1::Limits& limits)>& edit);
  absl::Status Cancel();
  absl::Status AddVariables(const v1::AddVariablesRequest& request);
  absl::StatusOr<v1::Result> GetResult(bool include_columns);
  absl::StatusOr<std::vector<core::SharedCut>> WarmStart(
      core::Problem& problem);

 private:
  // Starts the solver if it has work, and sets the alarm.
  void Pump(bool may_solve_here = false);
  void Solve();
  void OnAlarm();
  template <typename Job>
  auto RunOnPool(Job job);

  const SessionContext context_;
  CoordinatorRecordKeeper coordinator_;
  TaskBoard tasks_;
  SessionMemory memory_;
  Workers workers_;
  OpenQueries queries_;
  SolverRunner runner_;
  Alarm alarm_;
  // Keeps callers from filling the pool with jobs that wait for one solver.
  Mutex one_caller_;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_SESSION_H_
