#ifndef PROXBUNDLE_SERVER_SERVICE_PARSE_GUARD_H_
#define PROXBUNDLE_SERVER_SERVICE_PARSE_GUARD_H_

#include <string_view>

#include "absl/status/status.h"
#include "google/protobuf/message.h"
#include "server/options.h"

namespace proxbundle::server {

// Parses bytes from a client. Two bytes on the wire can become an object of a
// hundred, so it first counts the fields, and refuses as RESOURCE_EXHAUSTED
// what would take many times max_message_bytes.
absl::Status ParseGuarded(std::string_view bytes, const ResourceLimits& limits,
                          google::protobuf::Message& message);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SERVICE_PARSE_GUARD_H_
