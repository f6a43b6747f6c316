#ifndef PROXBUNDLE_SERVER_STORE_RECORD_TYPES_H_
#define PROXBUNDLE_SERVER_STORE_RECORD_TYPES_H_

#include <memory>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "google/protobuf/message.h"
#include "server/store/store.h"

namespace proxbundle::server {

// An empty message of the type that the kind holds, or null for an unknown
// kind.
std::unique_ptr<google::protobuf::Message> NewMessage(Kind kind);

std::vector<Range> EveryRecord();

// An error is DATA_LOSS.
absl::Status ParseRecord(std::string_view data,
                         google::protobuf::Message& message);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_RECORD_TYPES_H_
