#ifndef PROXBUNDLE_SERVER_RPC_GATE_H_
#define PROXBUNDLE_SERVER_RPC_GATE_H_

#include <functional>

#include "absl/status/statusor.h"
#include "google/protobuf/message.h"
#include "grpcpp/server_context.h"
#include "grpcpp/support/byte_buffer.h"
#include "server/security/tokens.h"
#include "server/session/registry.h"

namespace proxbundle::server {

// What every call passes on its way in. Methods take raw bytes, so that nothing
// is read from a stranger and nothing is parsed unchecked.
struct Gate {
  absl::StatusOr<Caller> Authenticate(const grpc::ServerContext& context) const;
  absl::Status Parse(const grpc::ByteBuffer& bytes,
                     google::protobuf::Message& message) const;

  Registry& registry;
  const Tokens& tokens;
  Budget& streams;
};

absl::StatusOr<grpc::ByteBuffer> Serialize(
    const google::protobuf::Message& message);

grpc::Status ToGrpc(const absl::Status& status);

// Turns an exception, such as a failed allocation, into the call's status.
absl::Status Guarded(const std::function<absl::Status()>& action);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_RPC_GATE_H_
