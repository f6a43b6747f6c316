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
struct TlsFiles;      // server/security/tls.h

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

  // Reads the token file and the TLS files again. Either kind stays as it was
  // if its new files are bad. Calls of a token that is gone are ended.
  absl::Status Reload();

  // Ends open calls as UNAVAILABLE, answers new ones so, and closes the store.
  // The process may then exit.
  void Drain();

  // Drains, closes the port and waits for all threads. The methods below must
  // not be called from then on.
  void Shutdown();

  Usage GetUsage() const;
  // An error while the store cannot write. It waits for nothing.
  absl::Status CheckHealth() const;
  // The files now in use.
  std::shared_ptr<const TlsFiles> tls() const;

  // Reads sessions as the holder of `token`, which a server without tokens
  // ignores. A wrong one is UNAUTHENTICATED. `peer` is for the log.
  absl::StatusOr<std::unique_ptr<SessionReader>> NewReader(
      std::string_view token, const std::string& peer = "") const;

 private:
  struct Parts;

  explicit Server(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

// Whether HOST:PORT or unix:PATH can be reached from this machine alone.
bool IsLoopback(std::string_view address);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SERVER_H_
