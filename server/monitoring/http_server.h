#ifndef PROXBUNDLE_SERVER_MONITORING_HTTP_SERVER_H_
#define PROXBUNDLE_SERVER_MONITORING_HTTP_SERVER_H_

#include <condition_variable>
#include <list>
#include <memory>
#include <string>
#include <thread>

#include "absl/status/statusor.h"
#include "server/monitoring/metrics.h"
#include "server/server.h"
#include "server/util/mutex.h"

namespace proxbundle::server {

// The read-only HTTP port, under the service's own tokens and TLS. Each
// connection has a thread and carries one request, so none waits for another,
// and no body can pass for a request.
class HttpServer {
 public:
  // `address` is HOST:PORT, where port 0 picks a free one. `service` and
  // `metrics` must outlive the result.
  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(
      const std::string& address, const ServerOptions& options,
      const Server& service, const Metrics& metrics);

  // Cuts the open connections, and waits for their threads.
  ~HttpServer();

  const std::string& url() const { return url_; }

 private:
  class Router;

  HttpServer(const Server& service, std::unique_ptr<Router> router,
             std::string url);

  void Listen(const std::stop_token& stop);
  // Makes room for the connection, and gives it a thread.
  void Admit(int socket) ABSL_LOCKS_EXCLUDED(mutex_);
  void Serve(int socket);

  const Server& service_;
  const std::unique_ptr<Router> router_;
  const std::string url_;

  Mutex mutex_;
  std::condition_variable ended_;
  // Those that have not been cut, oldest first.
  std::list<int> sockets_ ABSL_GUARDED_BY(mutex_);
  int threads_ ABSL_GUARDED_BY(mutex_) = 0;

  std::jthread listener_;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_MONITORING_HTTP_SERVER_H_
