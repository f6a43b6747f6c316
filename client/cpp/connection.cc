#include "client/cpp/connection.h"

#include <algorithm>
#include <chrono>
#include <fstream>
#include <sstream>
#include <thread>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "google/protobuf/wrappers.pb.h"
#include "grpc/grpc.h"
#include "grpcpp/create_channel.h"
#include "grpcpp/generic/generic_stub.h"
#include "grpcpp/security/credentials.h"

namespace proxbundle::client {
namespace {

constexpr std::chrono::milliseconds kRetryPause(100);
constexpr std::chrono::seconds kHealthTimeout(5);
// Ask and WatchSession may wait in silence. gRPC gives up connecting after
// 20 s, so a call that lasted longer than this had reached the server.
constexpr double kOpenCallSeconds = 30;

double SecondsSince(std::chrono::steady_clock::time_point start) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start)
      .count();
}

// Waiting on the channel, unlike sleeping, also drives its reconnection.
bool AwaitChannel(grpc::Channel& channel, double seconds,
                  const std::stop_token& stop) {
  const auto start = std::chrono::steady_clock::now();
  while (!channel.WaitForConnected(std::chrono::system_clock::now() +
                                   kRetryPause)) {
    if (stop.stop_requested() || SecondsSince(start) >= seconds) return false;
  }
  return true;
}

absl::Status ReadPem(const std::string& path, std::string& pem) {
  if (path.empty()) return absl::OkStatus();
  std::ostringstream contents;
  contents << std::ifstream(path).rdbuf();
  pem = contents.str();
  if (pem.find("-----BEGIN ") != std::string::npos) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(path, ": not a readable PEM file"));
}

bool UsesTls(const ConnectOptions& options) {
  return options.tls || !options.tls_ca_file.empty() ||
         !options.tls_cert_file.empty() || !options.tls_key_file.empty() ||
         !options.tls_server_name.empty();
}

absl::StatusOr<std::shared_ptr<grpc::ChannelCredentials>> Credentials(
    const ConnectOptions& options) {
  if (!UsesTls(options)) return grpc::InsecureChannelCredentials();
  if (options.tls_cert_file.empty() != options.tls_key_file.empty()) {
    return absl::InvalidArgumentError(
        "a client certificate and its key must be given together");
  }
  grpc::SslCredentialsOptions ssl;
  absl::Status status = ReadPem(options.tls_ca_file, ssl.pem_root_certs);
  status.Update(ReadPem(options.tls_cert_file, ssl.pem_cert_chain));
  status.Update(ReadPem(options.tls_key_file, ssl.pem_private_key));
  if (!status.ok()) return status;
  return grpc::SslCredentials(ssl);
}

grpc::ChannelArguments Arguments(const ConnectOptions& options) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  // Pings find a server whose machine vanished without closing the socket.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 30'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // gRPC's own backoff grows to two minutes, long after a restart is over.
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 2'000);
  arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 2'000);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  if (!options.tls_server_name.empty()) {
    arguments.SetSslTargetNameOverride(options.tls_server_name);
  }
  return arguments;
}

// A site's http_proxy cannot reach this machine's loopback.
bool IsOnThisMachine(const std::string& address) {
  return address.starts_with("localhost:") || address.starts_with("127.") ||
         address.starts_with("[::1]:");
}

absl::Status Validate(const std::string& address,
                      const ConnectOptions& options) {
  if (address.find(':') == std::string::npos ||
      address.starts_with("http://") || address.starts_with("https://")) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the server's address is \"", address, "\"; it must be HOST:PORT"));
  }
  // gRPC aborts the process on a header that it cannot send.
  if (!std::all_of(options.token.begin(), options.token.end(),
                   absl::ascii_isgraph)) {
    return absl::InvalidArgumentError(
        "the token must be printable ASCII without spaces");
  }
  if (!(options.connect_seconds >= 0 && options.reconnect_seconds >= 0)) {
    return absl::InvalidArgumentError(
        absl::StrCat("connect_seconds is ", options.connect_seconds,
                     " and reconnect_seconds is ", options.reconnect_seconds,
                     "; both must be at least 0"));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()),
          status.error_message()};
}

absl::StatusOr<std::shared_ptr<const Connection>> Connection::Open(
    const std::string& address, const ConnectOptions& options) {
  if (absl::Status status = Validate(address, options); !status.ok()) {
    return status;
  }
  // gRPC's last shutdown may wait 10 s for a poller, which would fall to
  // whoever destroys the last client. This use never ends.
  [[maybe_unused]] static const bool in_use = (grpc_init(), true);
  const auto credentials = Credentials(options);
  if (!credentials.ok()) return credentials.status();
  grpc::ChannelArguments arguments = Arguments(options);
  if (IsOnThisMachine(address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  const auto channel =
      grpc::CreateCustomChannel(address, *credentials, arguments);
  auto connection =
      std::make_shared<const Connection>(address, options, channel);
  if (AwaitChannel(*channel, options.connect_seconds, {})) return connection;
  // Only a call learns why the channel is down.
  const absl::Status cause = connection->CheckHealth();
  if (cause.ok()) return connection;
  return absl::UnavailableError(absl::StrCat(
      "no server answers at ", address,
      UsesTls(options) ? " with TLS: " : " without TLS: ", cause.message()));
}

Connection::Connection(std::string address, ConnectOptions options,
                       std::shared_ptr<grpc::Channel> channel)
    : address_(std::move(address)),
      options_(std::move(options)),
      channel_(std::move(channel)),
      stub_(v1::BundleService::NewStub(channel_)),
      task_stub_(v1::TaskService::NewStub(channel_)) {}

absl::Status Connection::Retry(const Attempt& attempt,
                               const std::stop_token& stop) const {
  std::chrono::steady_clock::time_point lost;
  for (bool first = true;; first = false) {
    grpc::ClientContext context;
    if (!options_.token.empty()) {
      context.AddMetadata("authorization", "Bearer " + options_.token);
    }
    bool reached = false;
    const auto begun = std::chrono::steady_clock::now();
    absl::Status status = attempt(context, reached);
    // gRPC reports a server that shuts down under a call as CANCELLED.
    const bool lost_server =
        absl::IsUnavailable(status) ||
        (absl::IsCancelled(status) && !stop.stop_requested());
    if (!lost_server) return status;
    reached = reached || SecondsSince(begun) > kOpenCallSeconds;
    if (first || reached) lost = std::chrono::steady_clock::now();
    const double left = options_.reconnect_seconds - SecondsSince(lost);
    if (left <= 0) {
      return absl::UnavailableError(
          absl::StrCat("the server at ", address_, " did not come back within ",
                       options_.reconnect_seconds, " s: ", status.message()));
    }
    // A server that is shutting down is still connected.
    std::this_thread::sleep_for(kRetryPause);
    AwaitChannel(*channel_, left, stop);
    if (stop.stop_requested()) return absl::CancelledError("stopped");
  }
}

// grpc.health.v1's messages have the wire form of these well-known ones, and
// Debian ships no generated code for them.
absl::Status Connection::CheckHealth() const {
  constexpr int kServing = 1;
  grpc::TemplatedGenericStub<google::protobuf::Empty,
                             google::protobuf::Int32Value>
      health(channel_);
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + kHealthTimeout);
  grpc::CompletionQueue queue;
  const auto call = health.PrepareUnaryCall(
      &context, "/grpc.health.v1.Health/Check", {}, &queue);
  google::protobuf::Int32Value response;
  grpc::Status status;
  call->StartCall();
  call->Finish(&response, &status, &status);
  queue.Shutdown();
  void* tag = nullptr;
  bool ok = false;
  while (queue.Next(&tag, &ok)) {
  }
  if (!status.ok()) return FromGrpc(status);
  if (response.value() == kServing) return absl::OkStatus();
  return absl::UnavailableError("the server says that it is not serving");
}

}  // namespace proxbundle::client
