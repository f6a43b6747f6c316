// A server on loopback whose methods each test writes.

#ifndef PROXBUNDLE_TESTS_CLIENT_CPP_SCRIPTED_SERVER_H_
#define PROXBUNDLE_TESTS_CLIENT_CPP_SCRIPTED_SERVER_H_

#include <memory>
#include <string>

#include "grpcpp/security/server_credentials.h"
#include "grpcpp/server.h"
#include "grpcpp/server_builder.h"
#include "proxbundle/client/client.h"
#include "proxbundle/v1/service.grpc.pb.h"

namespace proxbundle::client {

inline grpc::Status Outage() { return {grpc::UNAVAILABLE, "restarting"}; }

class ScriptedServer {
 public:
  explicit ScriptedServer(v1::BundleService::Service& service) {
    server_ = grpc::ServerBuilder()
                  .AddListeningPort("127.0.0.1:0",
                                    grpc::InsecureServerCredentials(), &port_)
                  .RegisterService(&service)
                  .BuildAndStart();
  }

  Client Connect(ConnectOptions options = {}) const {
    options.connect_seconds = 60;
    return Client::Connect("127.0.0.1:" + std::to_string(port_), options)
        .value();
  }

 private:
  int port_ = 0;
  std::unique_ptr<grpc::Server> server_;
};

}  // namespace proxbundle::client

#endif  // PROXBUNDLE_TESTS_CLIENT_CPP_SCRIPTED_SERVER_H_
