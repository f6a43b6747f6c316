#include "server/server.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

#include "absl/strings/strip.h"
#include "absl/synchronization/mutex.h"
#include "base/status_macros.h"
#include "grpcpp/resource_quota.h"
#include "grpcpp/security/server_credentials.h"
#include "grpcpp/server.h"
#include "grpcpp/server_builder.h"
#include "server/rpc/blocking_service.h"
#include "server/rpc/evaluate_service.h"
#include "server/rpc/tls_credentials.h"
#include "server/security/address.h"
#include "server/security/tls.h"
#include "server/service/api.h"
#include "server/session/housekeeper.h"
#include "server/session/overview.h"
#include "server/session_reader.h"
#include "server/store/sqlite_store.h"
#include "server/util/status.h"
#include "spdlog/spdlog.h"

namespace proxbundle::server {
namespace {

absl::Status CheckNumbers(const ServerOptions& options) {
  const ResourceLimits& limits = options.limits;
  const std::pair<const char*, double> positive[] = {
      {"max_dimension", limits.max_dimension},
      {"max_components", limits.max_components},
      {"max_message_bytes", limits.max_message_bytes},
      {"max_cuts_per_answer", limits.max_cuts_per_answer},
      {"max_sessions", limits.max_sessions},
      {"max_streams", limits.max_streams},
      {"default_lease_seconds", options.default_lease_seconds},
      {"idle_seconds", options.idle_seconds}};
  for (const auto& [name, value] : positive) {
    if (!(value > 0) || !std::isfinite(value)) {
      return Invalid(name, " is ", value, "; it must be positive and finite");
    }
  }
  const std::pair<const char*, double> optional[] = {
      {"max_memory_bytes", limits.max_memory_bytes},
      {"max_sessions_per_owner", limits.max_sessions_per_owner},
      {"max_bytes_per_owner", limits.max_bytes_per_owner},
      {"max_stored_iterates", limits.max_stored_iterates},
      {"retain_seconds", options.retain_seconds}};
  for (const auto& [name, value] : optional) {
    if (!(value >= 0))
      return Invalid(name, " is ", value, "; it must be at least 0");
  }
  return absl::OkStatus();
}

absl::Status CheckExposure(const ServerOptions& options,
                           const ListenAddress& address) {
  if (address.loopback) return absl::OkStatus();
  if (options.token_file.empty() && options.tls_client_ca_file.empty() &&
      !options.allow_unauthenticated) {
    return Invalid(options.listen,
                   " is beyond loopback, where anyone could use the server; "
                   "give a token file or a client CA, or pass "
                   "--allow-unauthenticated");
  }
  if (options.tls_cert_file.empty()) {
    spdlog::warn("TLS is off, so the network can read tokens and problems");
  }
  return absl::OkStatus();
}

void Configure(const ResourceLimits& limits, int64_t memory_bytes,
               grpc::ServerBuilder& builder) {
  builder.SetMaxReceiveMessageSize(limits.max_message_bytes);
  // A small compressed message can hold a huge one.
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  grpc::ResourceQuota quota;
  quota.SetMaxThreads(std::min(limits.max_streams, 1 << 20) + 2048);
  quota.Resize(std::max<int64_t>({memory_bytes / 4, int64_t{1} << 30,
                                  int64_t{4} * limits.max_message_bytes}));
  builder.SetResourceQuota(quota);
  // Spare threads, so that a call seldom has to start one.
  builder.SetSyncServerOption(grpc::ServerBuilder::MAX_POLLERS, 8);
  // By default a second server would quietly share the port.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // Pings find dead machines and keep firewalls from dropping quiet streams.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 120'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 60'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(
      GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 4'000);
}

class CallerReader final : public SessionReader {
 public:
  explicit CallerReader(Call call) : call_(std::move(call)) {}

  absl::StatusOr<v1::ListSessionsResponse> List(
      const v1::ListSessionsRequest& request) override {
    return ListSessions(call_, request);
  }

  absl::StatusOr<v1::Session> Get(const std::string& id) override {
    v1::GetSessionRequest request;
    request.set_session_id(id);
    return GetSession(call_, request);
  }

  absl::StatusOr<std::vector<v1::RoundReport>> History(
      const std::string& id, int64_t first_round, int max_rounds) override {
    ASSIGN_OR_RETURN(const SessionKey key,
                     call_.registry.FindKey(call_.caller, id));
    const auto first = std::clamp<int64_t>(first_round, 1, INT64_MAX / 2);
    return ReadReports(call_.registry.environment().store, key, first,
                       first + max_rounds - 1);
  }

 private:
  const Call call_;
};

}  // namespace

struct Server::Parts {
  Parts(ServerOptions all_options, Tokens tokens, TlsFiles files,
        std::unique_ptr<Registry> sessions)
      : options(std::move(all_options)),
        registry(std::move(sessions)),
        gate(*registry, std::move(tokens)),
        blocking(gate),
        housekeeper(std::in_place, *registry, options),
        tls_(std::make_shared<const TlsFiles>(std::move(files))) {}

  std::shared_ptr<const TlsFiles> tls() {
    const MutexLock lock(tls_mutex_);
    return tls_;
  }

  absl::Status ReloadTls() {
    ASSIGN_OR_RETURN(TlsFiles files, ReadTlsFiles(options));
    RETURN_IF_ERROR(CheckInDate(files));
    const MutexLock lock(tls_mutex_);
    tls_ = std::make_shared<const TlsFiles>(std::move(files));
    return absl::OkStatus();
  }

  absl::Status ReloadTokens() {
    ASSIGN_OR_RETURN(Tokens tokens, Tokens::Read(options.token_file));
    gate.SetTokens(std::move(tokens));
    return absl::OkStatus();
  }

  const ServerOptions options;
  std::unique_ptr<Registry> registry;
  Gate gate;
  BlockingService blocking;
  std::optional<Housekeeper> housekeeper;
  std::optional<EvaluateService> evaluate;
  std::shared_ptr<grpc::ServerCredentials> credentials;
  std::unique_ptr<grpc::Server> server;
  std::string address;
  std::once_flag drained;
  std::once_flag shut_down;

 private:
  Mutex tls_mutex_;
  std::shared_ptr<const TlsFiles> tls_ ABSL_GUARDED_BY(tls_mutex_);
};

absl::StatusOr<std::unique_ptr<Server>> Server::Start(
    const ServerOptions& options) {
  RETURN_IF_ERROR(CheckNumbers(options));
  ASSIGN_OR_RETURN(const ListenAddress address,
                   ParseListenAddress(options.listen));
  RETURN_IF_ERROR(CheckExposure(options, address));
  ASSIGN_OR_RETURN(TlsFiles tls, ReadTlsFiles(options));
  Tokens tokens;
  if (!options.token_file.empty()) {
    ASSIGN_OR_RETURN(tokens, Tokens::Read(options.token_file));
  }
  ASSIGN_OR_RETURN(std::unique_ptr<Store> store, OpenSqliteStore(options));
  ASSIGN_OR_RETURN(std::unique_ptr<Registry> registry,
                   Registry::Open(options, std::move(store)));
  auto parts = std::make_unique<Parts>(options, std::move(tokens),
                                       std::move(tls), std::move(registry));

  // Debian's Abseil leaves this debugging aid on, so each lock that gRPC takes
  // would take a global one too.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  grpc::ServerBuilder builder;
  Configure(options.limits, parts->registry->environment().memory.limit(),
            builder);
  int port = 0;
  parts->credentials =
      options.tls_cert_file.empty()
          ? grpc::InsecureServerCredentials()
          : NewTlsCredentials([owner = parts.get()] { return owner->tls(); });
  builder.AddListeningPort(options.listen, parts->credentials, &port);
  builder.RegisterService(&parts->blocking);
  parts->evaluate.emplace(parts->gate, builder);
  parts->server = builder.BuildAndStart();
  if (parts->server == nullptr) {
    return absl::FailedPreconditionError(absl::StrCat(
        "cannot listen on ", options.listen,
        ": the address is in use, not allowed, or not this machine's"));
  }
  parts->evaluate->Start();
  parts->address = address.host.empty() ? options.listen
                                        : absl::StrCat(address.host, ":", port);
  return std::unique_ptr<Server>(new Server(std::move(parts)));
}

Server::Server(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Server::~Server() { Shutdown(); }

const std::string& Server::address() const { return parts_->address; }

absl::Status Server::Reload() {
  const auto report = [](const char* what, const absl::Status& status) {
    if (status.ok()) {
      spdlog::info("reloaded the {}", what);
    } else {
      spdlog::error("keeping the old {}: {}", what,
                    std::string{status.message()});
    }
    return status;
  };
  absl::Status status;
  if (!parts_->options.token_file.empty())
    status.Update(report("tokens", parts_->ReloadTokens()));
  if (!parts_->options.tls_cert_file.empty())
    status.Update(report("TLS files", parts_->ReloadTls()));
  return status;
}

void Server::Drain() {
  std::call_once(parts_->drained, [this] {
    parts_->blocking.StopServing();
    parts_->registry->Close();
    // Time for the last statuses to go out.
    const Time deadline = Clock::now() + std::chrono::milliseconds(100);
    while (parts_->gate.streams().used() > 0 && Clock::now() < deadline)
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
    absl::string_view path = parts_->options.listen;
    if (std::error_code ignored;
        absl::ConsumePrefix(&path, "unix:") &&
        std::filesystem::is_socket(std::string{path}, ignored)) {
      std::filesystem::remove(std::string{path}, ignored);
    }
  });
}

void Server::Shutdown() {
  Drain();
  std::call_once(parts_->shut_down, [this] {
    parts_->housekeeper.reset();
    // gRPC would wait for every idle client to hang up.
    parts_->server->Shutdown(std::chrono::system_clock::now() +
                             std::chrono::milliseconds(100));
    parts_->evaluate->Stop();
    parts_->server.reset();
    parts_->evaluate.reset();
    parts_->registry.reset();
  });
}

Usage Server::GetUsage() const {
  Usage usage = MeasureUsage(*parts_->registry);
  usage.streams = parts_->gate.streams().used();
  return usage;
}

absl::Status Server::CheckHealth() const {
  return parts_->registry->environment().store.health();
}

std::shared_ptr<const TlsFiles> Server::tls() const { return parts_->tls(); }

absl::StatusOr<std::unique_ptr<SessionReader>> Server::NewReader(
    std::string_view token, const std::string& peer) const {
  absl::StatusOr<Caller> caller = parts_->gate.Authenticate(token);
  if (!caller.ok()) {
    parts_->registry->audit().Refused("HTTP", {.peer = peer}, caller.status());
    return caller.status();
  }
  caller->peer = peer;
  return std::make_unique<CallerReader>(
      Call{*parts_->registry, *std::move(caller)});
}

bool IsLoopback(std::string_view address) {
  const absl::StatusOr<ListenAddress> parsed = ParseListenAddress(address);
  return parsed.ok() && parsed->loopback;
}

}  // namespace proxbundle::server
