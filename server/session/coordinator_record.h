#ifndef PROXBUNDLE_SERVER_SESSION_COORDINATOR_RECORD_H_
#define PROXBUNDLE_SERVER_SESSION_COORDINATOR_RECORD_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "proxbundle/v1/session.pb.h"
#include "server/store/store.h"
#include "server/util/mutex.h"

namespace proxbundle::server {

// The keys of Kind::kCoordinator. The data stands apart, since every listing
// reads the rest.
enum CoordinatorPart : int64_t { kCoordinatorHead = 0, kCoordinatorData = 1 };

// An error is INVALID_ARGUMENT and names the field.
absl::Status CheckCoordinatorRecord(const v1::CoordinatorRecord& record);

// A record without a bound takes the session's best value for it.
void SetGap(const v1::Session& session, v1::CoordinatorRecord& record);

// Adds the record, if there is one, and its gap to a session's summary.
void ShowCoordinatorRecord(const v1::CoordinatorRecord& head,
                           v1::Session& session);

// Keeps the coordinator's record of one session. Thread-safe.
class CoordinatorRecordKeeper {
 public:
  // `head` is the stored record without its data.
  CoordinatorRecordKeeper(Store& store, SessionKey key,
                          v1::CoordinatorRecord head);

  v1::CoordinatorRecord head() const ABSL_LOCKS_EXCLUDED(mutex_);
  absl::StatusOr<v1::CoordinatorRecord> Get(bool include_data) const
      ABSL_LOCKS_EXCLUDED(mutex_);
  // ABORTED unless `record` has the present revision. Returns the new head.
  absl::StatusOr<v1::CoordinatorRecord> Replace(v1::CoordinatorRecord record)
      ABSL_LOCKS_EXCLUDED(mutex_);
  // Clears posts_tasks, if it is set. `sets_status` then says why.
  absl::Status EndTasks(bool sets_status) ABSL_LOCKS_EXCLUDED(mutex_);
  // Get and Replace fail with `reason` from now on.
  void Close(const absl::Status& reason) ABSL_LOCKS_EXCLUDED(mutex_);

 private:
  Store& store_;
  const SessionKey key_;
  mutable Mutex mutex_;
  v1::CoordinatorRecord head_ ABSL_GUARDED_BY(mutex_);
  absl::Status close_reason_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_COORDINATOR_RECORD_H_
