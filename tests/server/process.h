#ifndef PROXBUNDLE_TESTS_SERVER_PROCESS_H_
#define PROXBUNDLE_TESTS_SERVER_PROCESS_H_

#include <sys/types.h>

#include <csignal>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "proxbundle/v1/service.grpc.pb.h"

namespace proxbundle::server {

// A child that is killed when this object, or the thread that made it, ends.
class Process {
 public:
  // Its standard error is appended to `log`.
  explicit Process(const std::vector<std::string>& arguments,
                   const std::string& log = "/dev/null");
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  pid_t id() const { return id_; }
  // From its standard output. Empty at the end.
  std::string ReadLine() const;
  // Returns the exit code, or minus the signal. Signal 0 only waits.
  int Stop(int signal = SIGKILL);
  int64_t ResidentBytes() const;

 private:
  pid_t id_ = -1;
  int output_ = -1;
  int exit_code_ = 0;
};

// `proxbundle serve`, on a free loopback port unless the flags name one.
class ServerProcess : public Process {
 public:
  explicit ServerProcess(const std::vector<std::string>& flags,
                         const std::string& log = "/dev/null");

  // Empty if it did not start.
  const std::string& address() const { return address_; }

 private:
  std::string address_;
};

using Stub = v1::BundleService::Stub;

// Each has a connection of its own.
std::shared_ptr<grpc::Channel> Dial(const std::string& address);

absl::Status FromGrpc(const grpc::Status& status);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_TESTS_SERVER_PROCESS_H_
