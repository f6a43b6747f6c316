#include "server/rpc/gate.h"

#include <exception>
#include <new>

#include "server/service/parse_guard.h"
#include "server/util/status.h"
#include "server/util/text.h"

namespace proxbundle::server {

Gate::Pass::~Pass() {
  const MutexLock lock(gate_.mutex_);
  gate_.passes_.erase(this);
}

Gate::Gate(Registry& registry, Tokens tokens)
    : registry_(registry),
      streams_("max_streams", registry.environment().limits.max_streams),
      tokens_(std::move(tokens)) {}

absl::StatusOr<std::unique_ptr<Gate::Pass>> Gate::Admit(
    const char* method, const grpc::ServerContext& context, Revoke revoke) {
  std::string header;
  if (const auto found = context.client_metadata().find("authorization");
      found != context.client_metadata().end()) {
    header.assign(found->second.data(), found->second.size());
  }
  std::unique_ptr<Pass> pass(
      new Pass(*this, std::move(header), std::move(revoke)));
  Caller& caller = pass->caller_;
  caller.peer = context.peer();
  const MutexLock lock(mutex_);
  const absl::StatusOr<Caller> holder =
      tokens_.AuthenticateHeader(pass->header_);
  if (!holder.ok()) {
    registry_.audit().Refused(method, caller, holder.status());
    return holder.status();
  }
  caller.name = holder->name;
  caller.admin = holder->admin;
  passes_.insert(pass.get());
  return pass;
}

absl::StatusOr<Caller> Gate::Authenticate(std::string_view token) const {
  const MutexLock lock(mutex_);
  return tokens_.Authenticate(token);
}

void Gate::SetTokens(Tokens tokens) {
  const MutexLock lock(mutex_);
  tokens_ = std::move(tokens);
  for (const Pass* pass : passes_) {
    const absl::StatusOr<Caller> holder =
        tokens_.AuthenticateHeader(pass->header_);
    if (!holder.ok()) {
      pass->revoke_(absl::UnauthenticatedError("the bearer token was revoked"));
    } else if (holder->name != pass->caller_.name ||
               holder->admin != pass->caller_.admin) {
      pass->revoke_(absl::UnavailableError("the token's rights have changed"));
    }
  }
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
      registry_.environment().limits, message);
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
