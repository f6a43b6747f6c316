#ifndef PROXBUNDLE_SERVER_MONITORING_HTTP_SERVER_H_
#define PROXBUNDLE_SERVER_MONITORING_HTTP_SERVER_H_

#include <atomic>
#include <memory>
#include <string>
#include <thread>

#include "absl/status/statusor.h"
#include "server/monitoring/metrics.h"
#include "server/server.h"

namespace httplib {
class Server;
}  // namespace httplib

namespace proxbundle::server {

// The read-only HTTP port, under the service's own tokens and TLS.
class HttpServer {
 public:
  // `address` is HOST:PORT, where port 0 picks a free one. `service` and
  // `metrics` must outlive the result.
  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(
      const std::string& address, const ServerOptions& options,
      const Server& service, const Metrics& metrics);

  // Serves on a port that is already bound.
  HttpServer(std::unique_ptr<httplib::Server> http, std::string url);
  ~HttpServer();

  const std::string& url() const { return url_; }

 private:
  std::unique_ptr<httplib::Server> http_;
  std::string url_;
  std::atomic<bool> ended_ = false;
  std::jthread listener_;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_MONITORING_HTTP_SERVER_H_
