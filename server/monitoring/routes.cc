#include "server/monitoring/routes.h"

#include <functional>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "server/monitoring/assets.h"
#include "server/monitoring/json.h"
#include "server/session_reader.h"

namespace proxbundle::server {
namespace {

using httplib::Request;
using httplib::Response;

constexpr int kRoundsPerPage = 2000;
constexpr char kPlainText[] = "text/plain; charset=utf-8";
constexpr char kJsonType[] = "application/json";

void Refuse(int http_status, absl::string_view cause, Response& response) {
  response.status = http_status;
  if (http_status == 401) response.set_header("WWW-Authenticate", "Bearer");
  response.set_content(absl::StrCat(cause, "\n"), kPlainText);
}

int HttpStatusOf(const absl::Status& status) {
  if (absl::IsInvalidArgument(status)) return 400;
  if (absl::IsUnauthenticated(status)) return 401;
  if (absl::IsPermissionDenied(status)) return 403;
  if (absl::IsNotFound(status)) return 404;
  return absl::IsUnavailable(status) ? 503 : 500;
}

std::string BearerToken(const Request& request) {
  const std::string header = request.get_header_value("Authorization");
  return absl::StartsWithIgnoreCase(header, "Bearer ") ? header.substr(7) : "";
}

// A web page can point a name of its own at 127.0.0.1 (DNS rebinding), but the
// browser still sends that name.
bool NamesThisMachine(const Request& request, const std::string& local_host) {
  std::string host = request.get_header_value("Host");
  const size_t colon = host.rfind(':');
  if (colon != std::string::npos && !host.ends_with(']')) host.resize(colon);
  return host.empty() || host == local_host || host == "localhost" ||
         host == "127.0.0.1" || host == "[::1]";
}

absl::StatusOr<std::string> SessionsJson(SessionReader& reader,
                                         const Request& request) {
  v1::ListSessionsRequest list;
  list.set_page_size(1000);
  list.set_page_token(request.get_param_value("page_token"));
  const auto page = reader.List(list);
  if (!page.ok()) return page.status();
  return MessageAsJson(*page);
}

absl::StatusOr<std::string> SessionJson(SessionReader& reader,
                                        const Request& request) {
  const auto session = reader.Get(request.get_param_value("id"));
  if (!session.ok()) return session.status();
  return MessageAsJson(*session);
}

absl::StatusOr<std::string> RoundsJson(SessionReader& reader,
                                       const Request& request) {
  int64_t first = 1;
  if (request.has_param("from") &&
      (!absl::SimpleAtoi(request.get_param_value("from"), &first) ||
       first < 1)) {
    return absl::InvalidArgumentError("from must be a round, counted from 1");
  }
  const auto reports =
      reader.History(request.get_param_value("id"), first, kRoundsPerPage);
  if (!reports.ok()) return reports.status();
  std::vector<std::string> items;
  items.reserve(reports->size());
  for (const v1::RoundReport& report : *reports) {
    items.push_back(MessageAsJson(report));
  }
  return absl::StrCat("[", absl::StrJoin(items, ","), "]");
}

using Content =
    std::function<absl::StatusOr<std::string>(SessionReader&, const Request&)>;

httplib::Server::Handler UnderToken(const Server& service, const char* type,
                                    const Content& content) {
  return [&service, type, content](const Request& request, Response& response) {
    const auto reader =
        service.NewReader(BearerToken(request), request.remote_addr);
    const absl::StatusOr<std::string> body =
        reader.ok() ? content(**reader, request) : reader.status();
    if (body.ok()) {
      response.set_content(*body, type);
    } else {
      Refuse(HttpStatusOf(body.status()), body.status().message(), response);
    }
  };
}

void AddAssets(httplib::Server& http, const Server& service) {
  for (const Asset& asset : PageAssets()) {
    http.Get(asset.path, [&service, asset](const Request& request,
                                           Response& response) {
      // The page holds no data, so it is also the refusal: it asks for
      // a token.
      if (request.path == "/" &&
          !service.NewReader(BearerToken(request), request.remote_addr).ok()) {
        response.status = 401;
        response.set_header("WWW-Authenticate", "Bearer");
      }
      response.set_content(asset.content.data(), asset.content.size(),
                           asset.type);
    });
  }
}

}  // namespace

void AddRoutes(httplib::Server& http, const Server& service,
               const Metrics& metrics, const std::string& local_host) {
  http.set_default_headers(
      {{"Content-Security-Policy",
        "default-src 'self'; img-src data:; base-uri 'none'; "
        "form-action 'none'; frame-ancestors 'none'"},
       {"X-Content-Type-Options", "nosniff"},
       {"Cache-Control", "no-store"}});
  // This runs before a request's body is read.
  http.set_pre_routing_handler([local_host](const Request& request,
                                            Response& response) {
    // httplib would otherwise spend seconds on Brotli at its slowest setting,
    // and copy the body once for each range asked for.
    auto& plain = const_cast<Request&>(request);
    plain.headers.erase("Accept-Encoding");
    plain.ranges.clear();
    if (request.method != "GET" && request.method != "HEAD") {
      response.set_header("Allow", "GET, HEAD");
      Refuse(405, "this port is read-only", response);
    } else if (!local_host.empty() && !NamesThisMachine(request, local_host)) {
      Refuse(403, "without authentication, the host must be localhost",
             response);
    } else {
      return httplib::Server::HandlerResponse::Unhandled;
    }
    return httplib::Server::HandlerResponse::Handled;
  });
  http.Get("/healthz", [&service](const Request&, Response& response) {
    if (!service.CheckHealth().ok()) {
      Refuse(503, "the store is failing", response);
    } else {
      response.set_content("ok\n", kPlainText);
    }
  });
  http.Get("/metrics",
           UnderToken(service, "text/plain; version=0.0.4; charset=utf-8",
                      [&](SessionReader&, const Request&) {
                        return metrics.Render(service.GetUsage());
                      }));
  http.Get("/page/sessions", UnderToken(service, kJsonType, SessionsJson));
  http.Get("/page/session", UnderToken(service, kJsonType, SessionJson));
  http.Get("/page/rounds", UnderToken(service, kJsonType, RoundsJson));
  AddAssets(http, service);
}

}  // namespace proxbundle::server
