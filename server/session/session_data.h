#ifndef PROXBUNDLE_SERVER_SESSION_SESSION_DATA_H_
#define PROXBUNDLE_SERVER_SESSION_SESSION_DATA_H_

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "proxbundle/core/solver.h"
#include "proxbundle/v1/service.pb.h"
#include "server/session/dispatcher.h"
#include "server/store/journal.h"
#include "server/store/records.pb.h"
#include "server/store/store.h"
#include "server/util/budget.h"

namespace proxbundle::server {

// A query that still takes answers.
struct LiveQuery {
  stored::QueryName name;
  std::string token;
  std::shared_ptr<const core::Query> query;
  // The components whose answers the solver has been given.
  std::vector<bool> absorbed;
  // Those, and the components of `answers`.
  std::vector<bool> answered;
  int answered_count = 0;
  // Accepted, and waiting for the solver.
  std::vector<core::Answer> answers;
  std::vector<Budget::Share> memory;
  int64_t memory_bytes = 0;
  // Whether a batch was ever stored for it.
  bool has_batches = false;
};

// The last is the open query.
using LiveQueries = std::map<Serial, LiveQuery>;

LiveQuery NewLiveQuery(const stored::Settings& settings, stored::QueryName name,
                       core::Query query);

// A stored batch's key is its query and the number of answers before it.
inline constexpr int kMaxComponents = 1 << 24;
inline int64_t AnswersKey(Serial query, int answered_before) {
  return query * kMaxComponents + answered_before;
}

Record EncodeClosedQuery(const LiveQuery& live);

// How a session is getting on.
struct Activity {
  bool running = false;
  // Whether a time limit is pending.
  bool timed = false;
  int workers = 0;
  double elapsed_seconds = 0.0;
  double round_seconds = 0.0;
  // Since it last had a worker, or a call of Ask or Tell.
  double unserved_seconds = 0.0;
  // Why its latest answers found no memory.
  std::string memory_obstacle;
};

// What a session starts from.
struct SessionData {
  stored::Settings settings;
  stored::Progress progress;
  core::Solver solver;
  Journal journal;
  LiveQueries queries;
  Budget::Share memory;
  // Without its data.
  v1::CoordinatorRecord coordinator;
  // What the server knew of it while it was out of memory.
  Activity activity;
};

// Loads the stored facts and solves nothing. Records that do not fit together
// are DATA_LOSS. A lack of memory that others hold is an Obstacle.
absl::StatusOr<SessionData> LoadSessionData(Store& store, SessionKey key,
                                            Budget& memory);

// The session as ListSessions shows it.
v1::Session Summarize(const std::string& id, const stored::Settings& settings,
                      const stored::Progress& progress);
absl::StatusOr<v1::Session> LoadSummary(Store& store, const SessionRow& row);

// FAILED_PRECONDITION if `given` and the session's oracle_fingerprint are both
// there and differ.
absl::Status CheckSameOracle(const std::string& id,
                             const stored::Settings& settings,
                             const std::string& given);
// Refuses a worker of another model, or of an earlier session with this id.
absl::Status CheckHello(const stored::Settings& settings,
                        const v1::Hello& hello);

// What a problem of this size takes before it has cuts, roughly.
int64_t BaseBytes(int64_t dimension, int64_t components);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_SESSION_DATA_H_
