#ifndef PROXBUNDLE_SERVER_SERVER_H_
#define PROXBUNDLE_SERVER_SERVER_H_

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/observer.h"
#include "server/options.h"

namespace proxbundle::server {

class SessionReader;  // server/session_reader.h

// The gRPC service with its sessions and store. It logs through spdlog's
// default logger and installs no signal handler. All methods are thread-safe.
class Server {
 public:
  // Returns once the port is open. Options that cannot work are
  // INVALID_ARGUMENT; a busy port or an unusable store is FAILED_PRECONDITION.
  static absl::StatusOr<std::unique_ptr<Server>> Start(
      const ServerOptions& options);

  // Shuts down.
  ~Server();

  // What a client dials, with the port that was picked.
  const std::string& address() const;

  // Ends open calls as UNAVAILABLE, waits for running master solves and closes
  // the store. The methods below must not be called from then on.
  void Shutdown();

  Usage GetUsage() const;

  // Reads sessions as the holder of `token`, which a server without tokens
  // ignores. A wrong one is UNAUTHENTICATED.
  absl::StatusOr<std::unique_ptr<SessionReader>> NewReader(
      std::string_view token) const;

 private:
  struct Parts;

  explicit Server(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

// Whether HOST:PORT or unix:PATH can be reached from this machine alone.
bool IsLoopback(std::string_view address);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SERVER_H_
