#ifndef PROXBUNDLE_SERVER_SESSION_SESSION_H_
#define PROXBUNDLE_SERVER_SESSION_SESSION_H_

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "proxbundle/core/solver.h"
#include "proxbundle/v1/service.pb.h"
#include "server/observer.h"
#include "server/options.h"
#include "server/session/batch.h"
#include "server/session/coordinator_record.h"
#include "server/session/dispatcher.h"
#include "server/session/session_data.h"
#include "server/store/history.h"
#include "server/util/thread_pool.h"
#include "server/util/timer.h"

namespace proxbundle::server {

// What the sessions of one server share.
struct Environment {
  Store& store;
  ThreadPool& pool;
  Timer& timer;
  Budget& memory;
  Observer& observer;
  ResourceLimits limits;
  double default_lease_seconds;
};

// The way to a worker. It is called under the session's lock, so it must
// neither block nor call the session.
class WorkerLink {
 public:
  virtual ~WorkerLink() = default;
  virtual void Send(v1::EvaluateResponse response) = 0;
  // The last call. What was sent is still delivered.
  virtual void Close(const absl::Status& status) = 0;
};

// Tells a call that waits whether its client has gone.
using IsCancelled = std::function<bool()>;

// One optimisation run in memory. It is thread-safe.
//
// Nothing leaves it before the store has it. If the store cannot take a change
// that the solver has made, the session closes, and its next user loads it
// again as after a crash.
class Session : public std::enable_shared_from_this<Session> {
 public:
  Session(Environment& environment, SessionKey key, std::string id,
          SessionData data);
  ~Session();

  // session.cc

  // Takes up the work that was pending when the session was stored.
  void Start();
  // Ends every call with `reason`. The session writes nothing afterwards.
  void Close(const absl::Status& reason);
  bool closed() const { return closed_; }

  SessionKey key() const { return key_; }
  const stored::Settings& settings() const { return settings_; }
  CoordinatorRecordKeeper& coordinator() { return coordinator_; }
  v1::Session Summary();
  v1::Session Describe(bool include_problem);

  struct Activity {
    bool running = false;
    // Whether a time limit is pending.
    bool timed = false;
    int workers = 0;
    double round_seconds = 0.0;
  };
  Activity GetActivity();

  // Waits until `round` has ended or the session stops. Returns the rounds that
  // have ended.
  absl::StatusOr<int64_t> AwaitRound(int64_t round,
                                     const IsCancelled& cancelled);

  // session_workers.cc

  // `link` is used until it is closed or Leave returns.
  absl::StatusOr<WorkerId> Join(const v1::Hello& hello, WorkerLink* link);
  void Leave(WorkerId worker);
  void Hear(WorkerId worker);
  // The acknowledgement goes to the worker's link.
  absl::Status Submit(WorkerId worker, v1::AnswerBatch batch);
  absl::StatusOr<v1::Acknowledgement> Tell(v1::AnswerBatch batch);
  absl::StatusOr<v1::AskResponse> Ask(const v1::AskRequest& request,
                                      const IsCancelled& cancelled);

  // session_control.cc. These wait for a master solve that is under way.

  // Stores a session whose solver has just been created.
  absl::Status StoreNew();
  absl::Status UpdateLimits(
      const std::function<void(v1::Limits& limits)>& edit);
  absl::Status Cancel();
  absl::Status AddVariables(const v1::AddVariablesRequest& request);
  absl::StatusOr<v1::Result> GetResult(bool include_columns);
  // The cuts for a new solver of `problem`, whose start is set if it has none.
  absl::StatusOr<std::vector<core::SharedCut>> WarmStart(
      core::Problem& problem);

 private:
  using Lock = std::unique_lock<std::mutex>;

  // A message that travels with the worker's next query, if there is one now.
  struct Reply {
    WorkerId worker;
    v1::EvaluateResponse response;
  };

  // A batch that completed a round and is neither stored nor acknowledged yet.
  // When solves are quick the round's own commit stands for it, which saves a
  // write and a message.
  struct Deferred {
    Reply reply;
    v1::AnswerBatch batch;
    int64_t key;
    Time deadline;
  };

  // What a call on the solver did.
  struct Change {
    // The query whose round ended, or whose late answers were taken.
    std::optional<Serial> absorbed;
    std::optional<v1::RoundReport> report;
    std::optional<v1::Limits> limits;
    bool new_problem = false;
    Transaction transaction;
  };

  // These need `mutex_`.
  bool running() const { return progress_.status() == v1::STATUS_RUNNING; }
  Serial open_serial() const { return queries_.rbegin()->first; }
  double Elapsed(Time now) const;
  Time TimeLimit() const;
  // Whether the solver has work for which the caller must now call PostSolver.
  bool ClaimSolver(Time now);
  v1::Session SummaryNow() const;
  v1::Finished Finished() const;
  v1::Query Encode(const Assignment& assignment) const;
  LiveQuery* FindQuery(const std::string& token);
  absl::Status Await(Lock& lock, const IsCancelled& cancelled,
                     const std::function<bool()>& done);
  // Returns no reply if it is deferred. An error may leave `lock` released.
  absl::StatusOr<std::optional<Reply>> Receive(Lock& lock, WorkerId worker,
                                               v1::AnswerBatch proto);
  absl::Status Accept(const Reply& reply, LiveQuery& live,
                      v1::AnswerBatch proto, std::vector<core::Answer> answers);
  void RecordFailures(WorkerId worker, const LiveQuery& live,
                      const std::vector<OracleFailure>& failures);
  absl::Status StoreBatch(int64_t key, const v1::AnswerBatch& batch);
  void StoreDeferred();
  // Sends what is due, starts the solver if it has work, and sets the alarm.
  void Pump(std::optional<Reply> reply = {});
  void SendWork(std::optional<Reply> reply, Time now);
  void SetAlarm(Time time);
  void Abandon(const absl::Status& reason);
  void CloseLinks(const absl::Status& status);
  static std::vector<core::Answer> TakeAnswers(LiveQuery& live);

  // These need no lock.
  void OnAlarm();
  void PostSolver();
  void RunPosted();
  double ReadElapsed();
  absl::Status WithSolver(const std::function<absl::Status()>& action);
  // Does the solver's pending work and then `then`, under `solver_mutex_`.
  absl::Status Advance(const std::function<absl::Status()>& then);

  // These need `solver_mutex_`.
  absl::Status AbsorbLateAnswers();
  absl::Status EndRound();
  absl::Status CheckTime();
  absl::Status Commit(Change change);

  // These need both.
  void UpdateProgress(const Change& change, std::optional<double> best_value);
  void UpdateQueries(Change& change);
  void RecordMemory();

  Environment& environment_;
  const SessionKey key_;
  const std::string id_;
  const stored::Settings settings_;
  const double lease_seconds_;
  CoordinatorRecordKeeper coordinator_;

  // Locks are taken in the order declared. This one keeps callers from filling
  // the pool with jobs that wait for the same solver.
  std::mutex caller_mutex_;

  // Held through master solves.
  std::mutex solver_mutex_;
  core::Solver solver_;
  Journal journal_;
  HistoryWriter history_;

  // Held through writes to the store, and never through a solve.
  std::mutex mutex_;
  std::condition_variable changed_;
  std::shared_ptr<const core::Problem> problem_;
  stored::Progress progress_;
  LiveQueries queries_;
  Dispatcher dispatcher_;
  std::map<WorkerId, WorkerLink*> links_;
  std::optional<Deferred> deferred_;
  Budget::Share memory_;
  // When progress_.elapsed_seconds() was read.
  Time clock_read_ = Clock::now();
  Time alarm_ = kNever;
  bool solver_posted_ = false;
  bool solves_are_quick_ = false;
  absl::Status close_reason_;
  std::atomic<bool> closed_ = false;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_SESSION_H_
