#ifndef PROXBUNDLE_SERVER_RPC_GATE_H_
#define PROXBUNDLE_SERVER_RPC_GATE_H_

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <unordered_set>
#include <utility>

#include "absl/status/statusor.h"
#include "google/protobuf/message.h"
#include "grpcpp/server_context.h"
#include "grpcpp/support/byte_buffer.h"
#include "server/security/tokens.h"
#include "server/session/registry.h"
#include "server/util/mutex.h"

namespace proxbundle::server {

// What every call passes on its way in. Methods take raw bytes, so that nothing
// is read from a stranger and nothing is parsed unchecked. Thread-safe.
class Gate {
 public:
  // Ends a call. It must neither block nor call the gate.
  using Revoke = std::function<void(const absl::Status&)>;

  // Stands for a call that was let in, for as long as it lives.
  class Pass {
   public:
    Pass(const Pass&) = delete;
    Pass& operator=(const Pass&) = delete;
    ~Pass();

    const Caller& caller() const { return caller_; }

   private:
    friend class Gate;

    Pass(Gate& gate, std::string header, Revoke revoke)
        : gate_(gate), header_(std::move(header)), revoke_(std::move(revoke)) {}

    Gate& gate_;
    const std::string header_;
    const Revoke revoke_;
    Caller caller_;
  };

  Gate(Registry& registry, Tokens tokens);

  // `method` is for the log.
  absl::StatusOr<std::unique_ptr<Pass>> Admit(
      const char* method, const grpc::ServerContext& context, Revoke revoke)
      ABSL_LOCKS_EXCLUDED(mutex_);
  absl::StatusOr<Caller> Authenticate(std::string_view token) const
      ABSL_LOCKS_EXCLUDED(mutex_);
  // Ends the calls whose token is gone, or now stands for someone else.
  void SetTokens(Tokens tokens) ABSL_LOCKS_EXCLUDED(mutex_);

  absl::Status Parse(const grpc::ByteBuffer& bytes,
                     google::protobuf::Message& message) const;

  Registry& registry() const { return registry_; }
  Budget& streams() { return streams_; }

 private:
  Registry& registry_;
  Budget streams_;
  mutable Mutex mutex_;
  Tokens tokens_ ABSL_GUARDED_BY(mutex_);
  std::unordered_set<const Pass*> passes_ ABSL_GUARDED_BY(mutex_);
};

absl::StatusOr<grpc::ByteBuffer> Serialize(
    const google::protobuf::Message& message);

grpc::Status ToGrpc(const absl::Status& status);

// Turns an exception, such as a failed allocation, into the call's status.
absl::Status Guarded(const std::function<absl::Status()>& action);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_RPC_GATE_H_
