#include "server/security/address.h"

#include <arpa/inet.h>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "server/util/status.h"
#include "server/util/text.h"

namespace proxbundle::server {
namespace {

// No other name counts, since what it resolves to can change.
bool IsLoopbackHost(const std::string& host) {
  in_addr v4{};
  in6_addr v6{};
  if (inet_pton(AF_INET, host.c_str(), &v4) == 1) {
    return ntohl(v4.s_addr) >> 24 == 127;
  }
  if (host.starts_with('[') &&
      inet_pton(AF_INET6, host.substr(1, host.size() - 2).c_str(), &v6) == 1) {
    return IN6_IS_ADDR_LOOPBACK(&v6) ||
           (IN6_IS_ADDR_V4MAPPED(&v6) && v6.s6_addr[12] == 127);
  }
  return absl::EqualsIgnoreCase(host, "localhost");
}

}  // namespace

absl::StatusOr<ListenAddress> ParseListenAddress(std::string_view address) {
  if (address.starts_with("unix:") && address != "unix:") {
    return ListenAddress{.loopback = true};
  }
  const size_t colon = address.rfind(':');
  const std::string host(address.substr(0, colon));
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  uint32_t port = 0;
  if (colon == std::string_view::npos || host.empty() ||
      (!bracketed && absl::StrContains(host, ':')) ||
      !absl::SimpleAtoi(std::string(address.substr(colon + 1)), &port) ||
      port > 65535) {
    return Invalid("listen is ", Quote(address),
                   "; it must be HOST:PORT, [IPV6]:PORT or unix:PATH");
  }
  return ListenAddress{host, IsLoopbackHost(host)};
}

}  // namespace proxbundle::server
