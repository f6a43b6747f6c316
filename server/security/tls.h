#ifndef PROXBUNDLE_SERVER_SECURITY_TLS_H_
#define PROXBUNDLE_SERVER_SECURITY_TLS_H_

#include <string>

#include "absl/status/statusor.h"
#include "server/options.h"

namespace proxbundle::server {

// PEM text. All are empty when TLS is off.
struct TlsFiles {
  std::string certificate;
  std::string key;
  std::string client_ca;
};

// gRPC reports a bad file only as a port that would not open, so this checks
// them first. An error is INVALID_ARGUMENT.
absl::StatusOr<TlsFiles> ReadTlsFiles(const ServerOptions& options);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SECURITY_TLS_H_
