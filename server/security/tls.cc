#include "server/security/tls.h"

#include <openssl/pem.h>
#include <openssl/x509.h>

#include <memory>

#include "base/status_macros.h"
#include "server/security/secret_file.h"
#include "server/util/status.h"

namespace proxbundle::server {
namespace {

// Empty if the text holds none. An encrypted key counts as none, where OpenSSL
// would ask for its password on the terminal.
template <typename T>
std::shared_ptr<T> ParsePem(const std::string& pem,
                            T* (*read)(BIO*, T**, pem_password_cb*, void*),
                            void (*release)(T*)) {
  const std::shared_ptr<BIO> bio(BIO_new_mem_buf(pem.data(), pem.size()),
                                 BIO_free);
  pem_password_cb* no_password = [](char*, int, int, void*) { return -1; };
  return {read(bio.get(), nullptr, no_password, nullptr), release};
}

}  // namespace

absl::StatusOr<TlsFiles> ReadTlsFiles(const ServerOptions& options) {
  TlsFiles files;
  if (options.tls_cert_file.empty() || options.tls_key_file.empty()) {
    if (options.tls_cert_file.empty() && options.tls_key_file.empty() &&
        options.tls_client_ca_file.empty()) {
      return files;
    }
    return Invalid("TLS needs both a certificate file and a key file");
  }
  ASSIGN_OR_RETURN(files.certificate, ReadSecretFile(options.tls_cert_file));
  ASSIGN_OR_RETURN(files.key, ReadSecretFile(options.tls_key_file));
  const auto certificate =
      ParsePem(files.certificate, PEM_read_bio_X509, X509_free);
  const auto key = ParsePem(files.key, PEM_read_bio_PrivateKey, EVP_PKEY_free);
  if (certificate == nullptr) {
    return Invalid(options.tls_cert_file, " holds no PEM certificate");
  }
  if (key == nullptr) {
    return Invalid(options.tls_key_file, " holds no unencrypted PEM key");
  }
  if (X509_check_private_key(certificate.get(), key.get()) != 1) {
    return Invalid(options.tls_key_file, " is not the key of ",
                   options.tls_cert_file);
  }
  if (options.tls_client_ca_file.empty()) return files;
  ASSIGN_OR_RETURN(files.client_ca, ReadSecretFile(options.tls_client_ca_file));
  if (ParsePem(files.client_ca, PEM_read_bio_X509, X509_free) == nullptr) {
    return Invalid(options.tls_client_ca_file, " holds no PEM certificate");
  }
  return files;
}

}  // namespace proxbundle::server
