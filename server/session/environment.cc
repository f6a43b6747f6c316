#include "server/session/environment.h"

#include "base/status_macros.h"
#include "google/protobuf/util/time_util.h"
#include "server/util/status.h"
#include "server/util/text.h"

namespace proxbundle::server {

absl::Status Environment::CheckDisk() const {
  absl::Status health = store.health();
  return IsObstacle(health) ? health : absl::OkStatus();
}

absl::Status Environment::CheckRoom(SessionKey key) const {
  RETURN_IF_ERROR(CheckDisk());
  if (limits.max_bytes_per_owner == 0) return absl::OkStatus();
  const std::string owner = store.Describe(key).owner;
  const int64_t bytes = store.OwnerBytes(owner);
  if (bytes < limits.max_bytes_per_owner) return absl::OkStatus();
  return Obstacle("the server's max_bytes_per_owner is ",
                  limits.max_bytes_per_owner, ", and ", Quote(owner),
                  " stores ", bytes, "; delete sessions");
}

void Environment::AddStoredFields(SessionKey key, v1::Session& session) const {
  const SessionRow row = store.Describe(key);
  session.set_owner(row.owner);
  session.set_stored_bytes(row.bytes);
  *session.mutable_change_time() =
      google::protobuf::util::TimeUtil::MillisecondsToTimestamp(
          row.change_milliseconds);
  if (session.status() != v1::STATUS_RUNNING) return;
  if (const absl::Status room = CheckRoom(key); !room.ok()) {
    session.set_obstacle(std::string{room.message()});
  }
}

}  // namespace proxbundle::server
