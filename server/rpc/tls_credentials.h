#ifndef PROXBUNDLE_SERVER_RPC_TLS_CREDENTIALS_H_
#define PROXBUNDLE_SERVER_RPC_TLS_CREDENTIALS_H_

#include <functional>
#include <memory>

#include "grpcpp/security/server_credentials.h"
#include "server/security/tls.h"

namespace proxbundle::server {

// TLS that asks `current` for its files at each handshake, so that they can
// change under a running server. Connections that are open stay so.
std::shared_ptr<grpc::ServerCredentials> NewTlsCredentials(
    std::function<std::shared_ptr<const TlsFiles>()> current);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_RPC_TLS_CREDENTIALS_H_
