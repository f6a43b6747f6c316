#ifndef PROXBUNDLE_SERVER_SERVICE_ADMISSION_H_
#define PROXBUNDLE_SERVER_SERVICE_ADMISSION_H_

// What a session must meet to be created or imported, beyond the core's rules.

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "server/options.h"
#include "server/store/records.pb.h"

namespace proxbundle::server {

absl::Status CheckSessionId(const std::string& id);
absl::Status CheckDimension(int dimension, const ResourceLimits& limits);

// Checks and copies the options, scheduling, labels, oracle_fingerprint,
// create_time and component_count, and draws a new key for tokens.
absl::StatusOr<stored::Settings> NewSettings(const v1::Session& session,
                                             const ResourceLimits& limits);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SERVICE_ADMISSION_H_
