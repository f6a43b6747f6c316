#ifndef PROXBUNDLE_SERVER_STORE_STORE_H_
#define PROXBUNDLE_SERVER_STORE_STORE_H_

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/store/spool.h"

namespace proxbundle::server {

// What a record holds. Stores and exported files keep these numbers.
enum class Kind {
  kSettings = 1,     // stored::Settings.
  kProgress = 2,     // stored::Progress.
  kProblem = 3,      // v1::Problem.
  kJournal = 4,      // stored::JournalEntry, in the order written.
  kClosedQuery = 5,  // stored::ClosedQuery, by serial.
  kAnswers = 6,      // v1::AnswerBatch, by AnswersKey.
  kReport = 7,       // v1::RoundReport, by round.
  kPoints = 8,       // stored::Points, by round.
  kCoordinator = 9,  // v1::CoordinatorRecord, by CoordinatorPart.
};

struct Record {
  Kind kind;
  int64_t key = 0;
  std::string data;
};

// The records of one kind with first <= key <= last.
struct Range {
  Kind kind;
  int64_t first = 0;
  int64_t last = std::numeric_limits<int64_t>::max();
};

// Changes to one session, made in this order, all or none.
struct Transaction {
  std::vector<Range> erase;
  std::vector<Record> put;
  std::optional<bool> running;
  // Sets the session's change time, as `running` does.
  bool touch = false;
};

// The store's own name for a session. It is never reused.
using SessionKey = int64_t;

struct SessionRow {
  SessionKey key = 0;
  std::string id;
  std::string owner;
  bool running = false;
  // Since 1970. Each change makes it larger.
  int64_t change_milliseconds = 0;
  // The most that SaveClocks was given.
  double clock_seconds = 0.0;
  // The size of its records.
  int64_t bytes = 0;
};

struct StoreUsage {
  int64_t bytes = 0;
  // What it may still grow by.
  int64_t free_bytes = 0;
};

// Ordered records of bytes for each session. It knows nothing of their meaning.
// A full disk is an Obstacle, and damage is DATA_LOSS. Thread-safe.
class Store {
 public:
  using Visitor =
      std::function<absl::Status(Kind, int64_t key, std::string_view data)>;

  virtual ~Store() = default;

  virtual absl::StatusOr<std::vector<SessionRow>> List() = 0;
  // These wait for no write. An unknown session gives an empty row.
  virtual SessionRow Describe(SessionKey session) const = 0;
  virtual int64_t OwnerBytes(const std::string& owner) const = 0;

  // Starts a session that is hidden until Publish. A restart discards it.
  virtual absl::StatusOr<SessionKey> Add(const std::string& owner) = 0;
  virtual absl::Status Publish(SessionKey session, const std::string& id,
                               bool running) = 0;
  // Gives the session's space back. It works on a full disk.
  virtual absl::Status Remove(SessionKey session) = 0;

  virtual absl::Status Commit(SessionKey session,
                              const Transaction& transaction) = 0;
  // Notes the running time of many sessions in one write.
  virtual absl::Status SaveClocks(
      const std::vector<std::pair<SessionKey, double>>& seconds) = 0;

  // Visits the ranges in order, as they were at one moment, until an error.
  // Commits go on meanwhile.
  virtual absl::Status Scan(SessionKey session,
                            const std::vector<Range>& ranges,
                            const Visitor& visit) = 0;

  virtual absl::StatusOr<std::unique_ptr<Spool>> NewSpool() = 0;
  // A copy of the whole store, as it was at one moment.
  virtual absl::StatusOr<std::unique_ptr<Spool>> BackUp() = 0;

  // The error of the latest write. While it is an Obstacle, only Remove writes.
  virtual absl::Status health() const = 0;
  // Commits leave work behind, which holds up a later one unless Checkpoint
  // does it first.
  virtual bool NeedsCheckpoint() const = 0;
  virtual void Checkpoint() = 0;
  // To be called now and then. It finds out whether a failure has passed.
  virtual void Maintain() = 0;
  virtual StoreUsage GetUsage() const = 0;

  // Lets go of the files. Reads and writes are UNAVAILABLE from then on.
  virtual void Close() = 0;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_STORE_H_
