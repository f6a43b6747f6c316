#include "server/monitoring/http_server.h"

#include <sys/socket.h>
#include <unistd.h>

#include <exception>
#include <system_error>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "httplib.h"
#include "server/monitoring/http_stream.h"
#include "server/monitoring/routes.h"
#include "spdlog/spdlog.h"

namespace proxbundle::server {
namespace {

// Beyond this, a new connection ends the oldest.
constexpr size_t kMaxConnections = 256;

}  // namespace

// httplib binds, parses and routes. Its own loop has eight threads in all.
class HttpServer::Router final : public httplib::Server {
 public:
  Router() {
    // The default, SO_REUSEPORT, would share a busy port instead of failing.
    set_socket_options([](int socket) {
      const int on = 1;
      setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    });
    set_tcp_nodelay(true);
  }
  ~Router() override {
    if (svr_sock_ >= 0) close(svr_sock_);
  }

  int socket() const { return svr_sock_; }

  void AnswerOneRequest(HttpStream& stream) {
    bool closed = false;
    process_request(stream, /*close_connection=*/true, closed, nullptr);
  }
};

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(
    const std::string& address, const ServerOptions& options,
    const Server& service, const Metrics& metrics) {
  const size_t colon = address.rfind(':');
  int port = 0;
  if (colon == std::string::npos || colon == 0 ||
      !absl::SimpleAtoi(address.substr(colon + 1), &port) || port < 0 ||
      port > 65535) {
    return absl::InvalidArgumentError(
        absl::StrCat("--http is \"", address, "\"; it must be HOST:PORT"));
  }
  const bool local_only = options.token_file.empty() &&
                          options.tls_client_ca_file.empty() &&
                          !options.allow_unauthenticated;
  if (local_only && !IsLoopback(address)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "--http ", address,
        " is beyond loopback; give --token-file, --tls-client-ca or "
        "--allow-unauthenticated"));
  }
  auto http = std::make_unique<Router>();
  const std::string host = address.substr(0, colon);
  AddRoutes(*http, service, metrics, local_only ? host : "");
  const std::string bare_host(
      absl::StripSuffix(absl::StripPrefix(host, "["), "]"));
  if (port == 0) {
    port = http->bind_to_any_port(bare_host);
  } else if (!http->bind_to_port(bare_host, port)) {
    port = -1;
  }
  if (port < 0) {
    return absl::FailedPreconditionError(absl::StrCat(
        "--http cannot listen on ", address,
        ": the port is busy, or the address is not this machine's"));
  }
  // httplib's own backlog is 5.
  listen(http->socket(), SOMAXCONN);
  return std::unique_ptr<HttpServer>(new HttpServer(
      service, std::move(http),
      absl::StrCat(options.tls_cert_file.empty() ? "http://" : "https://", host,
                   ":", port)));
}

HttpServer::HttpServer(const Server& service, std::unique_ptr<Router> router,
                       std::string url)
    : service_(service),
      router_(std::move(router)),
      url_(std::move(url)),
      listener_([this](const std::stop_token& stop) { Listen(stop); }) {}

HttpServer::~HttpServer() {
  listener_.request_stop();
  shutdown(router_->socket(), SHUT_RDWR);
  listener_.join();
  const MutexLock lock(mutex_);
  for (const int socket : sockets_) shutdown(socket, SHUT_RDWR);
  while (threads_ > 0) mutex_.Wait(ended_, kNever);
}

void HttpServer::Listen(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    const int socket = accept4(router_->socket(), nullptr, nullptr,
                               SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (socket >= 0) {
      Admit(socket);
    } else {
      // The process may be out of descriptors.
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
  }
}

void HttpServer::Admit(int socket) {
  const MutexLock lock(mutex_);
  if (sockets_.size() == kMaxConnections) {
    shutdown(sockets_.front(), SHUT_RDWR);
    sockets_.pop_front();
  }
  // A thread outlives its cut connection while its handler runs.
  while (threads_ >= 2 * kMaxConnections) mutex_.Wait(ended_, kNever);
  try {
    std::thread([this, socket] { Serve(socket); }).detach();
  } catch (const std::system_error&) {
    close(socket);
    return;
  }
  sockets_.push_back(socket);
  ++threads_;
}

void HttpServer::Serve(int socket) {
  try {
    HttpStream stream(socket, *service_.tls());
    router_->AnswerOneRequest(stream);
    stream.Finish();
  } catch (const std::exception& error) {
    spdlog::debug("an HTTP request failed: {}", error.what());
  }
  const MutexLock lock(mutex_);
  sockets_.remove(socket);
  close(socket);
  --threads_;
  ended_.notify_all();
}

}  // namespace proxbundle::server
