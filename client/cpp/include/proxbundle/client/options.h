// How to reach a server, and how to work for it.

#ifndef PROXBUNDLE_CLIENT_OPTIONS_H_
#define PROXBUNDLE_CLIENT_OPTIONS_H_

#include <stop_token>
#include <string>
#include <vector>

namespace proxbundle::client {

struct ConnectOptions {
  // A bearer token, sent with every call.
  std::string token;
  // Use TLS with the system's authorities. Any tls_ field implies TLS.
  bool tls = false;
  // The authorities to trust in place of the system's, as PEM.
  std::string tls_ca_file;
  // This client's certificate chain and key, for mutual TLS, as PEM.
  std::string tls_cert_file;
  std::string tls_key_file;
  // The name in the server's certificate, where it differs from the address.
  std::string tls_server_name;
  // How long Connect waits for a server that is not up yet.
  double connect_seconds = 5;
  // How long a call waits for a server that has gone away. It may be infinite.
  double reconnect_seconds = 600;
};

struct WorkerOptions {
  // The components that this worker can evaluate. Empty means all. See rank.h
  // for a share under mpirun, Slurm or Kubernetes.
  std::vector<int> components;
  // How many components to evaluate at once.
  int threads = 1;
  // The most components to hold at a time. 0 takes an even share of each round;
  // `threads` balances the load when oracles are slow and uneven.
  int capacity = 0;
  // The name that the session shows. Empty means host:pid.
  std::string name;
  // A request ends the worker with CANCELLED once the running oracle calls
  // have returned. The session stays open.
  std::stop_token stop;
  // A session with another Session.oracle_fingerprint refuses the worker with
  // FAILED_PRECONDITION. Solve takes an empty one from its request.
  std::string oracle_fingerprint;
};

}  // namespace proxbundle::client

#endif  // PROXBUNDLE_CLIENT_OPTIONS_H_
