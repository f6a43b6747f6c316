// A server on loopback, in the test's own process.

#ifndef PROXBUNDLE_TESTS_CLIENT_DECOMPOSITION_SERVICE_FIXTURE_H_
#define PROXBUNDLE_TESTS_CLIENT_DECOMPOSITION_SERVICE_FIXTURE_H_

#include <memory>

#include "gtest/gtest.h"
#include "proxbundle/client/client.h"
#include "server/server.h"
#include "spdlog/spdlog.h"

namespace proxbundle::lagrangian {

class ServiceFixture : public testing::Test {
 protected:
  ServiceFixture()
      : server_(StartQuietly()),
        client_(client::Client::Connect(server_->address()).value()) {}

  const client::Client& client() const { return client_; }

 private:
  static std::unique_ptr<server::Server> StartQuietly() {
    spdlog::set_level(spdlog::level::warn);
    return server::Server::Start({.listen = "127.0.0.1:0"}).value();
  }

  const std::unique_ptr<server::Server> server_;
  const client::Client client_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_TESTS_CLIENT_DECOMPOSITION_SERVICE_FIXTURE_H_
