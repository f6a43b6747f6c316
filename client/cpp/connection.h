// The channel, its credentials, and the one retry policy.

#ifndef PROXBUNDLE_CLIENT_CPP_CONNECTION_H_
#define PROXBUNDLE_CLIENT_CPP_CONNECTION_H_

#include <functional>
#include <memory>
#include <stop_token>
#include <string>

#include "absl/status/statusor.h"
#include "proxbundle/client/options.h"
#include "proxbundle/v1/service.grpc.pb.h"

namespace proxbundle::client {

absl::Status FromGrpc(const grpc::Status& status);

class Connection {
 public:
  // One try of a call. It sets `reached` once the server has answered on a
  // stream, which gives the next outage its full time again.
  using Attempt =
      std::function<absl::Status(grpc::ClientContext& context, bool& reached)>;

  static absl::StatusOr<std::shared_ptr<const Connection>> Open(
      const std::string& address, const ConnectOptions& options);

  Connection(std::string address, ConnectOptions options,
             std::shared_ptr<grpc::Channel> channel);

  v1::BundleService::Stub& stub() const { return *stub_; }

  v1::TaskService::Stub& task_stub() const { return *task_stub_; }

  // Repeats `attempt` while it is UNAVAILABLE, or CANCELLED by no request of
  // `stop`, which itself ends only the waiting.
  absl::Status Retry(const Attempt& attempt,
                     const std::stop_token& stop = {}) const;

  absl::Status CheckHealth() const;

 private:
  std::string address_;
  ConnectOptions options_;
  std::shared_ptr<grpc::Channel> channel_;
  std::unique_ptr<v1::BundleService::Stub> stub_;
  std::unique_ptr<v1::TaskService::Stub> task_stub_;
};

}  // namespace proxbundle::client

#endif  // PROXBUNDLE_CLIENT_CPP_CONNECTION_H_
