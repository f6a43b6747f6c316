#ifndef PROXBUNDLE_SERVER_UTIL_STATUS_H_
#define PROXBUNDLE_SERVER_UTIL_STATUS_H_

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/cord.h"
#include "absl/strings/str_cat.h"

namespace proxbundle::server {

template <typename... Parts>
absl::Status Invalid(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

template <typename... Parts>
absl::Status Exhausted(const Parts&... parts) {
  return absl::ResourceExhaustedError(absl::StrCat(parts...));
}

template <typename... Parts>
absl::Status Damaged(const Parts&... parts) {
  return absl::DataLossError(absl::StrCat(parts...));
}

inline constexpr char kObstaclePayload[] = "proxbundle/obstacle";

// Marks a lack that may pass, such as of disk space. Workers wait it out.
inline absl::Status AsObstacle(absl::Status status) {
  status.SetPayload(kObstaclePayload, absl::Cord());
  return status;
}

template <typename... Parts>
absl::Status Obstacle(const Parts&... parts) {
  return AsObstacle(Exhausted(parts...));
}

inline bool IsObstacle(const absl::Status& status) {
  return !status.ok() && status.GetPayload(kObstaclePayload).has_value();
}

inline absl::Status ClientHasGone() {
  return absl::CancelledError("the client has gone");
}

inline absl::Status ShuttingDown() {
  return absl::UnavailableError("the server is shutting down");
}

// The same status, with `context` before its message.
template <typename... Parts>
absl::Status Within(const absl::Status& status, const Parts&... context) {
  if (status.ok()) return status;
  return absl::Status(status.code(),
                      absl::StrCat(context..., status.message()));
}

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_UTIL_STATUS_H_
