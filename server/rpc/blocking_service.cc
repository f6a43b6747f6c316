#include "server/rpc/blocking_service.h"

#include <cstring>
#include <optional>
#include <thread>
#include <type_traits>
#include <utility>

#include "base/status_macros.h"
#include "grpc/health/v1/health.pb.h"
#include "grpcpp/impl/rpc_service_method.h"
#include "grpcpp/support/method_handler.h"
#include "server/rpc/reflection.h"
#include "server/util/status.h"
#include "server/util/text.h"

namespace proxbundle::server {
namespace {

using HealthResponse = grpc::health::v1::HealthCheckResponse;

HealthResponse HealthOf(const std::string& service, bool serving) {
  HealthResponse response;
  if (!service.empty() && service != "proxbundle.v1.BundleService" &&
      service != "proxbundle.v1.TaskService") {
    response.set_status(HealthResponse::SERVICE_UNKNOWN);
  } else {
    response.set_status(serving ? HealthResponse::SERVING
                                : HealthResponse::NOT_SERVING);
  }
  return response;
}

}  // namespace

absl::StatusOr<bool> BlockingService::Channel::Read(
    google::protobuf::Message& message) const {
  grpc::ByteBuffer bytes;
  if (!stream.Read(&bytes)) return false;
  RETURN_IF_ERROR(gate.Parse(bytes, message));
  return true;
}

absl::Status BlockingService::Channel::ReadRequest(
    google::protobuf::Message& message) const {
  ASSIGN_OR_RETURN(const bool found, Read(message));
  return found ? absl::OkStatus() : Invalid("the call has no request");
}

absl::Status BlockingService::Channel::Write(
    const google::protobuf::Message& message, bool last) const {
  ASSIGN_OR_RETURN(const grpc::ByteBuffer bytes, Serialize(message));
  grpc::WriteOptions options;
  if (last) options.set_last_message();
  return stream.Write(bytes, options) ? absl::OkStatus() : ClientHasGone();
}

// This is what generated code does. On the wire, every kind of method is a
// two-way stream.
void BlockingService::AddOpenMethod(
    const char* path, std::function<absl::Status(const Channel&)> handler) {
  using grpc::internal::RpcMethod;
  AddMethod(new grpc::internal::RpcServiceMethod(
      path, RpcMethod::BIDI_STREAMING,
      new grpc::internal::TemplatedBidiStreamingHandler<Stream, false>(
          [this, handler = std::move(handler)](grpc::ServerContext* context,
                                               Stream* stream) {
            return ToGrpc(Guarded([&] {
              return handler({gate_, *context, *stream});
            }));
          })));
}

void BlockingService::AddGatedMethod(
    const char* path, Span span,
    std::function<absl::Status(const Call&, const Channel&)> handler) {
  AddOpenMethod(
      path,
      [this, span, method = std::strrchr(path, '/') + 1,
       handler = std::move(handler)](const Channel& channel) -> absl::Status {
        // Only cancelling reaches a thread that waits to read or write.
        ASSIGN_OR_RETURN(
            const auto pass,
            gate_.Admit(method, channel.context, [&](const absl::Status&) {
              channel.context.TryCancel();
            }));
        const absl::StatusOr<Budget::Share> stream =
            gate_.streams().Take(span == Span::kLasting ? 1 : 0);
        absl::Status status = stream.status();
        if (status.ok())
          status = handler({gate_.registry(), pass->caller(),
                            [&] { return channel.context.IsCancelled(); }},
                           channel);
        gate_.registry().audit().Refused(method, pass->caller(), status);
        return status;
      });
}

template <typename Request, typename Response>
void BlockingService::AddUnary(const char* path,
                               absl::StatusOr<Response> (*handler)(const Call&,
                                                                   Request),
                               Span span) {
  AddGatedMethod(
      path, span,
      [handler](const Call& call, const Channel& channel) -> absl::Status {
        std::decay_t<Request> request;
        RETURN_IF_ERROR(channel.ReadRequest(request));
        ASSIGN_OR_RETURN(const Response response,
                         handler(call, std::move(request)));
        return channel.Write(response, /*last=*/true);
      });
}

template <typename Request>
void BlockingService::AddStreaming(const char* path,
                                   absl::Status (*handler)(const Call&,
                                                           const Request&,
                                                           const Send&)) {
  AddGatedMethod(path, Span::kLasting,
                 [handler](const Call& call, const Channel& channel) {
                   Request request;
                   RETURN_IF_ERROR(channel.ReadRequest(request));
                   return handler(call, request, [&](const auto& response) {
                     return channel.Write(response);
                   });
                 });
}

BlockingService::BlockingService(Gate& gate) : gate_(gate) {
  AddUnary("/proxbundle.v1.BundleService/CreateSession", CreateSession);
  AddUnary("/proxbundle.v1.BundleService/GetSession", GetSession);
  AddUnary("/proxbundle.v1.BundleService/ListSessions", ListSessions);
  AddUnary("/proxbundle.v1.BundleService/UpdateSession", UpdateSession);
  AddUnary("/proxbundle.v1.BundleService/CancelSession", CancelSession);
  AddUnary("/proxbundle.v1.BundleService/DeleteSession", DeleteSession);
  AddUnary("/proxbundle.v1.BundleService/AddVariables", AddVariables);
  AddUnary("/proxbundle.v1.BundleService/Ask", Ask, Span::kLasting);
  AddUnary("/proxbundle.v1.BundleService/Tell", Tell);
  AddUnary("/proxbundle.v1.BundleService/GetResult", GetResult);
  AddUnary("/proxbundle.v1.BundleService/GetCoordinatorRecord",
           GetCoordinatorRecord);
  AddUnary("/proxbundle.v1.BundleService/UpdateCoordinatorRecord",
           UpdateCoordinatorRecord);
  AddStreaming("/proxbundle.v1.BundleService/WatchSession", WatchSession);
  AddStreaming("/proxbundle.v1.BundleService/ExportSession", ExportSession);
  AddStreaming("/proxbundle.v1.BundleService/BackUpStore", BackUpStore);
  AddGatedMethod("/proxbundle.v1.BundleService/ImportSession", Span::kLasting,
                 [](const Call& call, const Channel& channel) -> absl::Status {
                   const Receive receive = [&](auto& next) {
                     return channel.Read(next);
                   };
                   ASSIGN_OR_RETURN(const v1::Session session,
                                    ImportSession(call, receive));
                   return channel.Write(session, /*last=*/true);
                 });
  AddUnary("/proxbundle.v1.TaskService/RunTasks", RunTasks, Span::kLasting);
  AddGatedMethod("/proxbundle.v1.TaskService/TakeTasks", Span::kLasting,
                 [](const Call& call, const Channel& channel) {
                   return TakeTasks(
                       call, [&](auto& next) { return channel.Read(next); },
                       [&](const auto& work) { return channel.Write(work); });
                 });

  // gRPC's own reflection cannot ask for a token. The two versions have the
  // same messages.
  for (const char* path :
       {"/grpc.reflection.v1.ServerReflection/ServerReflectionInfo",
        "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"}) {
    AddGatedMethod(path, Span::kLasting,
                   [](const Call&, const Channel& channel) -> absl::Status {
                     while (true) {
                       grpc::reflection::v1::ServerReflectionRequest request;
                       ASSIGN_OR_RETURN(const bool more, channel.Read(request));
                       if (!more) return absl::OkStatus();
                       RETURN_IF_ERROR(channel.Write(Reflect(request)));
                     }
                   });
  }
  AddHealth();
}

// gRPC's own health service starts threads that poll the network beside ours,
// which adds a hand-off to every round.
void BlockingService::AddHealth() {
  const auto check = [this](const grpc::ByteBuffer& bytes,
                            grpc::ByteBuffer& reply) -> absl::Status {
    grpc::health::v1::HealthCheckRequest request;
    if (bytes.Length() > 4096) return Invalid("service is too long");
    RETURN_IF_ERROR(gate_.Parse(bytes, request));
    const HealthResponse response = HealthOf(request.service(), serving_);
    if (response.status() == HealthResponse::SERVICE_UNKNOWN) {
      return absl::NotFoundError("unknown service " + Quote(request.service()));
    }
    ASSIGN_OR_RETURN(reply, Serialize(response));
    return absl::OkStatus();
  };
  // As a true unary method, it takes no thread until its request has come.
  AddMethod(new grpc::internal::RpcServiceMethod(
      "/grpc.health.v1.Health/Check", grpc::internal::RpcMethod::NORMAL_RPC,
      new grpc::internal::RpcMethodHandler<BlockingService, grpc::ByteBuffer,
                                           grpc::ByteBuffer>(
          [check](auto*, auto*, const grpc::ByteBuffer* bytes,
                  grpc::ByteBuffer* reply) {
            return ToGrpc(check(*bytes, *reply));
          },
          this)));
  AddOpenMethod("/grpc.health.v1.Health/Watch", [this](const Channel& channel) {
    return WatchHealth(channel);
  });
}

absl::Status BlockingService::WatchHealth(const Channel& channel) {
  ASSIGN_OR_RETURN(const Budget::Share watcher, health_watchers_.Take(1));
  grpc::ByteBuffer bytes;
  grpc::health::v1::HealthCheckRequest request;
  if (!channel.stream.Read(&bytes) || bytes.Length() > 4096) {
    return Invalid("the request is missing or too long");
  }
  RETURN_IF_ERROR(gate_.Parse(bytes, request));
  if (serving_)
    RETURN_IF_ERROR(channel.Write(HealthOf(request.service(), true)));
  while (serving_ && !channel.context.IsCancelled()) {
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
  }
  RETURN_IF_ERROR(channel.Write(HealthOf(request.service(), false)));
  return ShuttingDown();
}

}  // namespace proxbundle::server
