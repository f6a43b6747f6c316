#ifndef PROXBUNDLE_SERVER_SESSION_READER_H_
#define PROXBUNDLE_SERVER_SESSION_READER_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "proxbundle/v1/service.pb.h"

namespace proxbundle::server {

// One caller's read-only view of a server, for pages that do not speak gRPC.
// Statuses are those of the RPCs.
class SessionReader {
 public:
  virtual ~SessionReader() = default;

  virtual absl::StatusOr<v1::ListSessionsResponse> List(
      const v1::ListSessionsRequest& request) = 0;

  // Without the problem.
  virtual absl::StatusOr<v1::Session> Get(const std::string& id) = 0;

  // Up to `max_rounds` reports from `first_round` on, without points.
  virtual absl::StatusOr<std::vector<v1::RoundReport>> History(
      const std::string& id, int64_t first_round, int max_rounds) = 0;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SESSION_READER_H_
