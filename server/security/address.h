#ifndef PROXBUNDLE_SERVER_SECURITY_ADDRESS_H_
#define PROXBUNDLE_SERVER_SECURITY_ADDRESS_H_

#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace proxbundle::server {

struct ListenAddress {
  // As given: an IPv6 address keeps its brackets. Empty for a Unix socket.
  std::string host;
  bool loopback = false;
};

// Takes HOST:PORT or unix:PATH. An error is INVALID_ARGUMENT.
absl::StatusOr<ListenAddress> ParseListenAddress(std::string_view address);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SECURITY_ADDRESS_H_
