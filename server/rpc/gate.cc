#include "server/rpc/gate.h"

#include <exception>
#include <new>

#include "server/service/parse_guard.h"
#include "server/util/status.h"
#include "server/util/text.h"

namespace proxbundle::server {

absl::StatusOr<Caller> Gate::Authenticate(
    const grpc::ServerContext& context) const {
  const auto header = context.client_metadata().find("authorization");
  if (header == context.client_metadata().end()) return tokens.Authenticate("");
  return tokens.AuthenticateHeader(
      {header->second.data(), header->second.size()});
}

absl::Status Gate::Parse(const grpc::ByteBuffer& bytes,
                         google::protobuf::Message& message) const {
  grpc::Slice slice;
  if (!bytes.TrySingleSlice(&slice).ok() &&
      !bytes.DumpToSingleSlice(&slice).ok()) {
    return Invalid("the request cannot be read");
  }
  return ParseGuarded(
      {reinterpret_cast<const char*>(slice.begin()), slice.size()},
      registry.environment().limits, message);
}

absl::StatusOr<grpc::ByteBuffer> Serialize(
    const google::protobuf::Message& message) {
  const size_t size = message.ByteSizeLong();
  if (size > INT32_MAX) {
    return Exhausted("the ", message.GetTypeName(), " would have ", size,
                     " bytes, which is more than a message can hold");
  }
  grpc::Slice slice(size);
  message.SerializeWithCachedSizesToArray(const_cast<uint8_t*>(slice.begin()));
  return grpc::ByteBuffer(&slice, 1);
}

grpc::Status ToGrpc(const absl::Status& status) {
  // The codes are the same. Clients refuse trailers of over 8 KiB.
  return {static_cast<grpc::StatusCode>(status.code()),
          Abridge(std::string{status.message()}, 2000)};
}

absl::Status Guarded(const std::function<absl::Status()>& action) {
  try {
    return action();
  } catch (const std::bad_alloc&) {
    return Exhausted("the server ran out of memory");
  } catch (const std::exception& error) {
    return absl::InternalError(error.what());
  }
}

}  // namespace proxbundle::server
