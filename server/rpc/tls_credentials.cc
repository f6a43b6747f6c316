#include "server/rpc/tls_credentials.h"

#include <mutex>
#include <string>
#include <utility>

#include "grpc/grpc.h"
#include "grpc/grpc_security.h"

namespace proxbundle::server {
namespace {

// gRPC's C++ API has this only among its experimental classes, and those poll
// the files, good or bad.
class FetchingCredentials final : public grpc::ServerCredentials {
 public:
  explicit FetchingCredentials(
      std::function<std::shared_ptr<const TlsFiles>()> current)
      : current_(std::move(current)) {}

  void SetAuthMetadataProcessor(
      const std::shared_ptr<grpc::AuthMetadataProcessor>& /*processor*/)
      override {}

 private:
  int AddPortToServer(const std::string& address,
                      grpc_server* server) override {
    grpc_server_credentials* credentials =
        grpc_ssl_server_credentials_create_with_options(
            grpc_ssl_server_credentials_create_options_using_config_fetcher(
                current_()->client_ca.empty()
                    ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                    : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY,
                [](void* self, grpc_ssl_server_certificate_config** config) {
                  return static_cast<FetchingCredentials*>(self)->Fetch(config);
                },
                this));
    const int port =
        grpc_server_add_http2_port(server, address.c_str(), credentials);
    grpc_server_credentials_release(credentials);
    return port;
  }

  grpc_ssl_certificate_config_reload_status Fetch(
      grpc_ssl_server_certificate_config** config) {
    const std::lock_guard lock(mutex_);
    const std::shared_ptr<const TlsFiles> files = current_();
    if (std::exchange(fetched_, files) == files)
      return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    const grpc_ssl_pem_key_cert_pair pair = {files->key.c_str(),
                                             files->certificate.c_str()};
    // Debian's gRPC asserts that there are authorities, even where it asks
    // clients for no certificate.
    const std::string& authorities =
        files->client_ca.empty() ? files->certificate : files->client_ca;
    *config = grpc_ssl_server_certificate_config_create(authorities.c_str(),
                                                        &pair, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  const std::function<std::shared_ptr<const TlsFiles>()> current_;
  std::mutex mutex_;
  std::shared_ptr<const TlsFiles> fetched_;
};

}  // namespace

std::shared_ptr<grpc::ServerCredentials> NewTlsCredentials(
    std::function<std::shared_ptr<const TlsFiles>()> current) {
  return std::make_shared<FetchingCredentials>(std::move(current));
}

}  // namespace proxbundle::server
