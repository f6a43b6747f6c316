#ifndef PROXBUNDLE_SERVER_SECURITY_TLS_H_
#define PROXBUNDLE_SERVER_SECURITY_TLS_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/options.h"

struct ssl_ctx_st;

namespace proxbundle::server {

// PEM text, and OpenSSL's context for it. All are empty when TLS is off.
struct TlsFiles {
  std::string certificate;
  std::string key;
  std::string client_ca;
  std::shared_ptr<ssl_ctx_st> context;
};

// gRPC reports a bad file only as a port that would not open, so this checks
// them first. An error is INVALID_ARGUMENT.
absl::StatusOr<TlsFiles> ReadTlsFiles(const ServerOptions& options);

// INVALID_ARGUMENT if the certificate has expired or is not valid yet.
absl::Status CheckInDate(const TlsFiles& files);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SECURITY_TLS_H_
