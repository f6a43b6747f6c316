#include <malloc.h>
#include <sys/resource.h>

#include <csignal>
#include <cstdlib>
#include <iostream>
#include <memory>
#include <utility>

#include "client/cli/commands.h"
#include "client/cli/hangup.h"
#include "client/cli/signals.h"
#include "server/monitoring/http_server.h"
#include "server/monitoring/logging.h"
#include "server/monitoring/metrics.h"
#include "server/server.h"
#include "spdlog/spdlog.h"

namespace proxbundle::cli {
namespace {

// Each worker holds a socket, and the usual soft limit is 1,024.
void RaiseOpenFileLimit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

// A session's rounds run on any thread. With an arena of malloc for each, every
// one would keep its own freed copies of the session's long vectors.
void ShareFreedMemory() {
  if (std::getenv("MALLOC_ARENA_MAX") == nullptr) mallopt(M_ARENA_MAX, 2);
}

}  // namespace

Outcome RunServe(const Arguments& arguments) {
  ShareFreedMemory();
  const ServeArguments& serve = arguments.serve;
  server::SetUpLogging(serve.log_level, serve.log_format == "json"
                                            ? server::LogFormat::kJson
                                            : server::LogFormat::kText);
  RaiseOpenFileLimit();
  // A closed log pipe or a file size limit is an error, not the end.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  StopOnSignal signals(std::stop_source(), serve.exit_with_stdin);
  CatchHangups();

  server::Metrics metrics;
  server::ServerOptions options = serve.options;
  options.observer = &metrics;
  const auto service = server::Server::Start(options);
  if (!service.ok()) return service.status();
  // Declared later, so it stops before the service that it reads.
  std::unique_ptr<server::HttpServer> http;
  if (!serve.http.empty()) {
    auto started =
        server::HttpServer::Start(serve.http, options, **service, metrics);
    if (!started.ok()) return started.status();
    http = *std::move(started);
  }
  if (options.data_dir.empty()) {
    spdlog::warn("without --data-dir, sessions end with this process");
  }
  std::cout << "listening on " << (*service)->address() << '\n';
  if (http) std::cout << "live page on " << http->url() << '\n';
  std::cout.flush();
  const OnHangup reload([&] { (*service)->Reload().IgnoreError(); });
  signals.Wait();
  (*service)->Drain();
  // gRPC's shutdown would end the calls that race with it as CANCELLED, which
  // C++ clients of release 0.1.0 take for final. A closed socket is UNAVAILABLE
  // to all. Nor is there a reason to wait for a master solve or a slow reader.
  std::_Exit(static_cast<int>(Exit::kSuccess));
}

}  // namespace proxbundle::cli
