#ifndef PROXBUNDLE_SERVER_MONITORING_JSON_H_
#define PROXBUNDLE_SERVER_MONITORING_JSON_H_

#include <string>

#include "google/protobuf/message.h"
#include "google/protobuf/util/json_util.h"

namespace proxbundle::server {

// Protobuf's JSON mapping on one line, with the .proto's field names. Only a
// message that holds an Any, or a time out of range, can fail to convert.
inline std::string MessageAsJson(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  options.always_print_primitive_fields = true;
  std::string json;
  return MessageToJsonString(message, &json, options).ok() ? json : "null";
}

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_MONITORING_JSON_H_
