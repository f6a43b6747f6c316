#include "client/cli/private_server.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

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

constexpr char kSocketFolderPrefix[] = "proxbundle-socket-";

// Returns the descriptor that holds the lock, or -1.
int LockFolder(const std::string& path, int flags) {
  const int folder =
      open(path.c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
  if (folder < 0 || flock(folder, LOCK_EX | flags) == 0) return folder;
  close(folder);
  return -1;
}

// A folder is locked before it gets its socket, so one with a socket and no
// lock is a killed process's.
void RemoveStaleSocketFolders() {
  std::error_code error;
  for (std::filesystem::directory_iterator next(SocketParent(), error), end;
       !error && next != end; next.increment(error)) {
    if (!next->path().filename().string().starts_with(kSocketFolderPrefix))
      continue;
    const int folder = LockFolder(next->path(), LOCK_NB);
    if (folder < 0) continue;
    if (unlinkat(folder, "socket", 0) == 0) rmdir(next->path().c_str());
    close(folder);
  }
}

}  // namespace

PrivateServer::~PrivateServer() {
  server_.reset();
  std::error_code ignored;
  if (!socket_folder_.empty()) {
    std::filesystem::remove_all(socket_folder_, ignored);
  }
  if (folder_lock_ >= 0) close(folder_lock_);
}

absl::Status PrivateServer::Start(const std::string& data_dir) {
  RemoveStaleSocketFolders();
  std::string folder = SocketParent() + "/" + kSocketFolderPrefix + "XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) {
    return absl::FailedPreconditionError(
        "cannot make a folder in " + SocketParent() + ": " +
        std::generic_category().message(errno));
  }
  socket_folder_ = folder;
  folder_lock_ = LockFolder(folder, 0);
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
