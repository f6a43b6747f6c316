#ifndef PROXBUNDLE_SERVER_OPTIONS_H_
#define PROXBUNDLE_SERVER_OPTIONS_H_

#include <cstdint>
#include <string>

namespace proxbundle::server {

class Observer;

// What one server admits. docs/security.md lists the status that each gives.
struct ResourceLimits {
  int max_dimension = 10'000'000;
  int max_components = 1'000'000;
  int max_message_bytes = 256 << 20;
  int max_cuts_per_answer = 1'000;
  // Stored sessions, running or not.
  int max_sessions = 100'000;
  // Calls that stay open: Evaluate, WatchSession, Ask and transfers.
  int max_streams = 20'000;
  // For the sessions in memory. 0 means three quarters of the machine's memory,
  // or of the container's.
  int64_t max_memory_bytes = 0;
  // For each name in the token file. 0 means no limit.
  int max_sessions_per_owner = 0;
  int64_t max_bytes_per_owner = 0;
  // How many of a session's latest rounds keep their iterate and center. 0
  // means all.
  int64_t max_stored_iterates = 0;
  // A time limit or a cancellation lets a master solve run this long. A short
  // one is worth finishing, since it may converge.
  double uninterrupted_seconds = 0.05;
};

struct ServerOptions {
  // HOST:PORT, where port 0 picks a free one, or unix:PATH.
  std::string listen = "127.0.0.1:50051";

  // The store's folder, made if missing. Empty makes a temporary store, which
  // ends with the process.
  std::string data_dir;
  // Flushes each commit to the disk, so that it survives power loss as well as
  // kill -9.
  bool sync_on_commit = false;

  // PEM files. The first two turn on TLS, and the third requires clients to
  // show a certificate that it signed.
  std::string tls_cert_file;
  std::string tls_key_file;
  std::string tls_client_ca_file;
  // A line per bearer token: "TOKEN [NAME [admin]]". Empty asks for no token.
  std::string token_file;
  // Allows listening beyond loopback with neither tokens nor mutual TLS.
  bool allow_unauthenticated = false;

  ResourceLimits limits;

  // For sessions that name no lease.
  double default_lease_seconds = 60.0;
  // A session that nobody has used for this long leaves memory.
  double idle_seconds = 300.0;
  // A session that has been stopped for this long is deleted. 0 means never.
  double retain_seconds = 0.0;

  // Optional. It must outlive the server.
  Observer* observer = nullptr;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_OPTIONS_H_
