#include "proxbundle/client/client.h"
#include "server/server.h"
#include "tests/server/process.h"
#include "tests/server/support.h"

namespace proxbundle::server {

class TlsTest : public testing::Test {
 protected:
  // Makes NAME.pem and NAME.key, signed by `issuer` or else by itself.
  void Issue(const std::string& name, const std::string& issuer = "") {
    std::vector<std::string> command = {
        "openssl", "req",         "-x509",    "-nodes",
        "-newkey", "ec",          "-pkeyopt", "ec_paramgen_curve:P-256",
        "-subj",   "/CN=" + name, "-addext",  "subjectAltName=IP:127.0.0.1",
        "-keyout", Key(name),     "-out",     Pem(name)};
    if (!issuer.empty()) {
      command.insert(command.end(),
                     {"-CA", Pem(issuer), "-CAkey", Key(issuer)});
    }
    ASSERT_EQ(Process(command).Stop(0), 0);
  }

  void SetUp() override {
    Issue("ca");
    Issue("server", "ca");
    Issue("member", "ca");
    Issue("stranger");
  }

  std::string Pem(const std::string& name) const {
    return name.empty() ? "" : folder_ / (name + ".pem");
  }
  std::string Key(const std::string& name) const {
    return name.empty() ? "" : folder_ / (name + ".key");
  }

  absl::Status List(const ServerProcess& server, const std::string& trusted,
                    const std::string& own, double seconds) const {
    const auto client = client::Client::Connect(server.address(),
                                                {.tls_ca_file = Pem(trusted),
                                                 .tls_cert_file = Pem(own),
                                                 .tls_key_file = Key(own),
                                                 .connect_seconds = seconds,
                                                 .reconnect_seconds = seconds});
    return client.ok() ? client->ListSessions().status() : client.status();
  }

  TempFolder folder_;
};

TEST_F(TlsTest, ServesOnlyEncryptedCalls) {
  const ServerProcess server({"--data-dir", folder_ / "data", "--tls-cert",
                              Pem("server"), "--tls-key", Key("server")});
  Must(List(server, "ca", "", 60));
  EXPECT_FALSE(List(server, "", "", 0.3).ok());
  EXPECT_FALSE(List(server, "stranger", "", 0.3).ok());
}

TEST_F(TlsTest, MutualTlsAdmitsOnlyTheAuthoritysClients) {
  const ServerProcess server({"--data-dir", folder_ / "data", "--tls-cert",
                              Pem("server"), "--tls-key", Key("server"),
                              "--tls-client-ca", Pem("ca")});
  Must(List(server, "ca", "member", 60));
  EXPECT_FALSE(List(server, "ca", "", 0.3).ok());
  EXPECT_FALSE(List(server, "ca", "stranger", 0.3).ok());
}

TEST_F(TlsTest, ABadFileIsNamed) {
  const auto refuses = [](const std::string& certificate,
                          const std::string& key, const std::string& ca,
                          const std::string& cause) {
    return Fails(Server::Start({.listen = "127.0.0.1:0",
                                .tls_cert_file = certificate,
                                .tls_key_file = key,
                                .tls_client_ca_file = ca}),
                 Code::kInvalidArgument, cause);
  };
  EXPECT_TRUE(refuses(Pem("server"), "", "", "both"));
  EXPECT_TRUE(refuses("", "", Pem("ca"), "both"));
  EXPECT_TRUE(refuses(Pem("absent"), Key("server"), "", "absent.pem"));
  EXPECT_TRUE(
      refuses(Key("ca"), Key("server"), "", "ca.key holds no PEM cert"));
  EXPECT_TRUE(
      refuses(Pem("server"), Pem("ca"), "", "ca.pem holds no unencrypted"));
  EXPECT_TRUE(refuses(Pem("server"), Key("ca"), "", "is not the key of"));
  EXPECT_TRUE(
      refuses(Pem("server"), Key("server"), Key("ca"), "ca.key holds no"));
}

}  // namespace proxbundle::server
