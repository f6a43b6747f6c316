#include "client/cli/private_server.h"

#include <cerrno>
#include <climits>
#include <cstdlib>
#include <filesystem>
#include <system_error>
#include <utility>

#include "server/monitoring/logging.h"

namespace proxbundle::cli {
namespace {

// A socket's path holds 107 bytes, and gRPC reads it as a URI.
std::string SocketParent() {
  const char* variable = std::getenv("TMPDIR");
  const std::string folder = variable ? variable : "";
  const bool usable = folder.starts_with('/') && folder.size() < 70 &&
                      folder.find_first_of("%?# ") == std::string::npos;
  return usable ? folder : "/tmp";
}

}  // namespace

PrivateServer::~PrivateServer() {
  server_.reset();
  std::error_code ignored;
  if (!socket_folder_.empty()) {
    std::filesystem::remove_all(socket_folder_, ignored);
  }
}

absl::Status PrivateServer::Start(const std::string& data_dir) {
  std::string folder = SocketParent() + "/proxbundle-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) {
    return absl::FailedPreconditionError(
        "cannot make a folder in " + SocketParent() + ": " +
        std::generic_category().message(errno));
  }
  socket_folder_ = folder;
  server::SetUpLogging("error", server::LogFormat::kText);
  server::ServerOptions options;
  options.listen = "unix:" + folder + "/socket";
  options.data_dir = data_dir;
  // These limits guard a shared server against its clients.
  options.limits.max_dimension = INT_MAX;
  options.limits.max_components = INT_MAX;
  options.limits.max_message_bytes = INT_MAX;
  auto server = server::Server::Start(options);
  if (!server.ok()) return server.status();
  server_ = *std::move(server);
  return absl::OkStatus();
}

}  // namespace proxbundle::cli
