#include "server/monitoring/http_server.h"

#include <sys/socket.h>

#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "httplib.h"
#include "server/monitoring/routes.h"

namespace proxbundle::server {
namespace {

const char* PathOrNull(const std::string& path) {
  return path.empty() ? nullptr : path.c_str();
}

std::unique_ptr<httplib::Server> MakeHttp(const ServerOptions& options) {
  std::unique_ptr<httplib::Server> http;
  if (options.tls_cert_file.empty()) {
    http = std::make_unique<httplib::Server>();
  } else {
    http = std::make_unique<httplib::SSLServer>(
        options.tls_cert_file.c_str(), options.tls_key_file.c_str(),
        PathOrNull(options.tls_client_ca_file));
  }
  // The default, SO_REUSEPORT, would share a busy port instead of failing.
  http->set_socket_options([](int socket) {
    const int on = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  });
  // An idle connection holds one of the pool's threads, and delays a shutdown.
  http->set_keep_alive_timeout(1);
  http->set_tcp_nodelay(true);
  return http;
}

}  // namespace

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
  std::unique_ptr<httplib::Server> http = MakeHttp(options);
  if (!http->is_valid()) {
    return absl::InvalidArgumentError("--http cannot use the TLS files");
  }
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
  return std::make_unique<HttpServer>(
      std::move(http),
      absl::StrCat(options.tls_cert_file.empty() ? "http://" : "https://", host,
                   ":", port));
}

HttpServer::HttpServer(std::unique_ptr<httplib::Server> http, std::string url)
    : http_(std::move(http)), url_(std::move(url)), listener_([this] {
        http_->listen_after_bind();
        ended_ = true;
      }) {
  // stop() does nothing to a server that is not yet running.
  while (!http_->is_running() && !ended_) std::this_thread::yield();
}

HttpServer::~HttpServer() { http_->stop(); }

}  // namespace proxbundle::server
