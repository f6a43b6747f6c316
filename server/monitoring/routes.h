#ifndef PROXBUNDLE_SERVER_MONITORING_ROUTES_H_
#define PROXBUNDLE_SERVER_MONITORING_ROUTES_H_

#include <string>

#include "httplib.h"
#include "server/monitoring/metrics.h"
#include "server/server.h"

namespace proxbundle::server {

// The page, its data, /metrics and /healthz. Where being on this machine is the
// only protection, `local_host` is the host listened on, and requests must name
// it or loopback. Otherwise it is empty.
void AddRoutes(httplib::Server& http, const Server& service,
               const Metrics& metrics, const std::string& local_host);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_MONITORING_ROUTES_H_
