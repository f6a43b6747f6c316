#ifndef PROXBUNDLE_SERVER_STORE_PARSE_H_
#define PROXBUNDLE_SERVER_STORE_PARSE_H_

#include <string_view>

#include "google/protobuf/message_lite.h"
#include "server/util/status.h"

namespace proxbundle::server {

inline absl::Status ParseRecord(std::string_view data,
                                google::protobuf::MessageLite& message) {
  if (message.ParseFromArray(data.data(), data.size())) return absl::OkStatus();
  return Damaged("a ", message.GetTypeName(), " record cannot be parsed");
}

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_STORE_PARSE_H_
