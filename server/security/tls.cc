#include "server/security/tls.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>
#include <openssl/x509.h>

#include <vector>

#include "absl/cleanup/cleanup.h"
#include "base/status_macros.h"
#include "server/security/secret_file.h"
#include "server/util/status.h"

namespace proxbundle::server {
namespace {

using Certificates = std::vector<std::shared_ptr<X509>>;

std::shared_ptr<BIO> OpenPem(const std::string& pem) {
  return {BIO_new_mem_buf(pem.data(), pem.size()), BIO_free};
}

// OpenSSL would ask for a key's password on the terminal.
int NoPassword(char* /*buffer*/, int /*size*/, int /*writing*/,
               void* /*data*/) {
  return -1;
}

absl::StatusOr<Certificates> ParseCertificates(const std::string& pem,
                                               const std::string& path) {
  Certificates certificates;
  const std::shared_ptr<BIO> input = OpenPem(pem);
  while (X509* next =
             PEM_read_bio_X509(input.get(), nullptr, NoPassword, nullptr))
    certificates.emplace_back(next, X509_free);
  if (certificates.empty()) return Invalid(path, " holds no PEM certificate");
  if (ERR_GET_REASON(ERR_peek_last_error()) != PEM_R_NO_START_LINE) {
    return Invalid(path, " holds a certificate that is damaged or cut short");
  }
  return certificates;
}

absl::Status UseIdentity(const ServerOptions& options, const TlsFiles& files) {
  ASSIGN_OR_RETURN(const Certificates chain,
                   ParseCertificates(files.certificate, options.tls_cert_file));
  const std::shared_ptr<EVP_PKEY> key(
      PEM_read_bio_PrivateKey(OpenPem(files.key).get(), nullptr, NoPassword,
                              nullptr),
      EVP_PKEY_free);
  if (key == nullptr)
    return Invalid(options.tls_key_file, " holds no unencrypted PEM key");
  if (X509_check_private_key(chain[0].get(), key.get()) != 1) {
    return Invalid(options.tls_key_file, " is not the key of ",
                   options.tls_cert_file);
  }
  SSL_CTX* context = files.context.get();
  bool usable = SSL_CTX_use_certificate(context, chain[0].get()) == 1 &&
                SSL_CTX_use_PrivateKey(context, key.get()) == 1;
  for (size_t i = 1; usable && i < chain.size(); ++i)
    usable = SSL_CTX_add1_chain_cert(context, chain[i].get()) == 1;
  if (usable) return absl::OkStatus();
  const char* cause = ERR_reason_error_string(ERR_peek_last_error());
  return Invalid("OpenSSL refuses ", options.tls_cert_file, ": ",
                 cause ? cause : "it gives no reason");
}

}  // namespace

absl::StatusOr<TlsFiles> ReadTlsFiles(const ServerOptions& options) {
  TlsFiles files;
  if (options.tls_cert_file.empty() || options.tls_key_file.empty()) {
    if (options.tls_cert_file.empty() && options.tls_key_file.empty() &&
        options.tls_client_ca_file.empty())
      return files;
    return Invalid("TLS needs both a certificate file and a key file");
  }
  const absl::Cleanup forget_errors = ERR_clear_error;
  ASSIGN_OR_RETURN(files.certificate, ReadSecretFile(options.tls_cert_file));
  ASSIGN_OR_RETURN(files.key, ReadSecretFile(options.tls_key_file));
  files.context.reset(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  SSL_CTX* context = files.context.get();
  if (context == nullptr) return absl::InternalError("OpenSSL did not start");
  SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
  // Without this name OpenSSL fails a client that resumes with a certificate.
  constexpr unsigned char kName[] = "proxbundle";
  SSL_CTX_set_session_id_context(context, kName, sizeof kName);
  RETURN_IF_ERROR(UseIdentity(options, files));
  if (options.tls_client_ca_file.empty()) return files;
  ASSIGN_OR_RETURN(files.client_ca, ReadSecretFile(options.tls_client_ca_file));
  ASSIGN_OR_RETURN(
      const Certificates authorities,
      ParseCertificates(files.client_ca, options.tls_client_ca_file));
  for (const auto& authority : authorities)
    X509_STORE_add_cert(SSL_CTX_get_cert_store(context), authority.get());
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT,
                     nullptr);
  return files;
}

absl::Status CheckInDate(const TlsFiles& files) {
  const X509* certificate = SSL_CTX_get0_certificate(files.context.get());
  if (X509_cmp_current_time(X509_get0_notAfter(certificate)) < 0)
    return Invalid("the certificate has expired");
  if (X509_cmp_current_time(X509_get0_notBefore(certificate)) > 0)
    return Invalid("the certificate is not valid yet");
  return absl::OkStatus();
}

}  // namespace proxbundle::server
