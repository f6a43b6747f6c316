#ifndef PROXBUNDLE_CLIENT_CLI_PRIVATE_SERVER_H_
#define PROXBUNDLE_CLIENT_CLI_PRIVATE_SERVER_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/server.h"

namespace proxbundle::cli {

// The service inside this process, on a socket that only this user can open.
class PrivateServer {
 public:
  ~PrivateServer();

  // An empty `data_dir` gives a temporary store.
  absl::Status Start(const std::string& data_dir);

  const std::string& address() const { return server_->address(); }

 private:
  std::string socket_folder_;
  // Its lock tells other processes that the folder is in use.
  int folder_lock_ = -1;
  std::unique_ptr<server::Server> server_;
};

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_PRIVATE_SERVER_H_
