#ifndef PROXBUNDLE_SERVER_SESSION_WORKERS_H_
#define PROXBUNDLE_SERVER_SESSION_WORKERS_H_

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "proxbundle/v1/service.pb.h"
#include "server/session/batch.h"
#include "server/session/dispatcher.h"
#include "server/session/environment.h"
#include "server/session/session_data.h"
#include "server/util/mutex.h"

namespace proxbundle::server {

// The way to a worker. It is called under the session's locks, so it must
// neither block nor call the session.
class WorkerLink {
 public:
  virtual ~WorkerLink() = default;
  virtual void Send(v1::EvaluateResponse response) = 0;
  // The last call. What was sent is still delivered.
  virtual void Close(const absl::Status& status) = 0;
};

// A message that travels with the worker's next query, if there is one now.
struct Reply {
  WorkerId worker = kNoWorker;
  v1::EvaluateResponse response;
};

// A session's workers: who is connected, and what each holds. Every change
// sends the work that it frees. Thread-safe, and never waits for the store.
class Workers {
 public:
  // What a commit did to the session's queries.
  struct News {
    std::vector<Serial> ended;
    const LiveQuery* opened = nullptr;
    std::shared_ptr<const core::Problem> problem;
    // Absent while the session runs.
    std::optional<v1::Finished> finished;
  };

  Workers(const SessionContext& context, double unserved_seconds);

  // For calls. `link` is used until it is closed or Leave returns.
  absl::StatusOr<WorkerId> Join(const v1::Hello& hello, WorkerLink* link)
      ABSL_LOCKS_EXCLUDED(mutex_);
  void Leave(WorkerId worker) ABSL_LOCKS_EXCLUDED(mutex_);
  // kNoWorker stands for a caller of Ask or Tell.
  void Hear(WorkerId worker) ABSL_LOCKS_EXCLUDED(mutex_);
  void ExpireLeases() ABSL_LOCKS_EXCLUDED(mutex_);
  // Fills in the workers, the waiting components and the oracle errors.
  void Describe(v1::Session& session) const ABSL_LOCKS_EXCLUDED(mutex_);
  void Describe(Activity& activity) const ABSL_LOCKS_EXCLUDED(mutex_);

  // For the open queries, which pass on only what the store has.
  void Restore(const LiveQueries& queries, const News& news)
      ABSL_LOCKS_EXCLUDED(mutex_);
  void Announce(const News& news, std::optional<Reply> reply)
      ABSL_LOCKS_EXCLUDED(mutex_);
  void Credit(WorkerId worker, Serial query, const std::vector<int>& answered,
              const std::vector<OracleFailure>& failures,
              std::optional<Reply> reply) ABSL_LOCKS_EXCLUDED(mutex_);
  void Send(Reply reply) ABSL_LOCKS_EXCLUDED(mutex_);
  // Returns whether the open round has waited long enough, and then ends it.
  bool CloseRoundIfDue(Time now) ABSL_LOCKS_EXCLUDED(mutex_);
  // Ends every link, and refuses new ones.
  void Close(const absl::Status& reason) ABSL_LOCKS_EXCLUDED(mutex_);

  bool IsConnected(WorkerId worker) const ABSL_LOCKS_EXCLUDED(mutex_);
  bool IsLeased(Serial query) const ABSL_LOCKS_EXCLUDED(mutex_);
  // These are Dispatcher's.
  std::optional<v1::Query> Unanswered(const std::vector<int>& components) const
      ABSL_LOCKS_EXCLUDED(mutex_);
  Time ClosingTime() const ABSL_LOCKS_EXCLUDED(mutex_);
  Time NextDeadline(Time now) const ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  struct Offer {
    std::shared_ptr<const core::Query> query;
    std::string token;
  };

  void Open(const LiveQuery& live, Time now)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void SendWork(std::optional<Reply> reply = {})
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void CloseLinks(const absl::Status& status)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  v1::Query Encode(const Assignment& assignment) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const SessionContext& context_;
  const double lease_seconds_;

  mutable Mutex mutex_;
  Dispatcher dispatcher_ ABSL_GUARDED_BY(mutex_);
  std::map<WorkerId, WorkerLink*> links_ ABSL_GUARDED_BY(mutex_);
  std::map<Serial, Offer> offers_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const core::Problem> problem_ ABSL_GUARDED_BY(mutex_);
  std::optional<v1::Finished> finished_ ABSL_GUARDED_BY(mutex_);
  Time served_ ABSL_GUARDED_BY(mutex_);
  absl::Status close_reason_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_WORKERS_H_
