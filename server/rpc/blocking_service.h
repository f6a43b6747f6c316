#ifndef PROXBUNDLE_SERVER_RPC_BLOCKING_SERVICE_H_
#define PROXBUNDLE_SERVER_RPC_BLOCKING_SERVICE_H_

#include <atomic>
#include <functional>

#include "grpcpp/impl/service_type.h"
#include "grpcpp/support/sync_stream.h"
#include "server/rpc/gate.h"
#include "server/service/api.h"

namespace proxbundle::server {

// Every method but Evaluate, with health and reflection. Each call has a thread
// of gRPC's to itself, so it may wait.
class BlockingService final : public grpc::Service {
 public:
  explicit BlockingService(Gate& gate);

  // Health answers NOT_SERVING from now on.
  void StopServing() { serving_ = false; }

 private:
  using Stream = grpc::ServerReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>;

  // The two directions of a call.
  struct Channel {
    absl::StatusOr<bool> Read(google::protobuf::Message& message) const;
    absl::Status ReadRequest(google::protobuf::Message& message) const;
    // The last message goes out together with the status.
    absl::Status Write(const google::protobuf::Message& message,
                       bool last = false) const;

    const Gate& gate;
    grpc::ServerContext& context;
    Stream& stream;
  };

  // Whether a call counts against max_streams.
  enum class Span { kBrief, kLasting };

  void AddOpenMethod(const char* path,
                     std::function<absl::Status(const Channel&)> handler);
  void AddGatedMethod(
      const char* path, Span span,
      std::function<absl::Status(const Call&, const Channel&)> handler);
  template <typename Request, typename Response>
  void AddUnary(const char* path,
                absl::StatusOr<Response> (*handler)(const Call&, Request),
                Span span = Span::kBrief);
  template <typename Request>
  void AddStreaming(const char* path,
                    absl::Status (*handler)(const Call&, const Request&,
                                            const Send&));
  void AddHealth();
  absl::Status WatchHealth(const Channel& channel);

  Gate& gate_;
  // Health needs no token, so its watchers must not use up max_streams.
  Budget health_watchers_{"limit on health watchers", 256};
  std::atomic<bool> serving_ = true;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_RPC_BLOCKING_SERVICE_H_
