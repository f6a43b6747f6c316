// What the command line and the environment say.

#ifndef PROXBUNDLE_CLIENT_CLI_ARGUMENTS_H_
#define PROXBUNDLE_CLIENT_CLI_ARGUMENTS_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "client/cli/model.h"
#include "proxbundle/client/options.h"
#include "proxbundle/v1/service.pb.h"
#include "server/options.h"

namespace proxbundle::cli {

struct ServeArguments {
  server::ServerOptions options;
  std::string http;
  std::string log_level = "info";
  std::string log_format = "text";
  bool exit_with_stdin = false;
};

struct SessionFilter {
  std::vector<std::string> statuses;
  std::optional<double> older_than_seconds;
  bool dry_run = false;
};

// Each command's flags fill the part that it reads.
struct Arguments {
  ServeArguments serve;
  SessionFilter filter;

  std::string server;
  std::string token_file;
  client::ConnectOptions connect;

  // Its session_id is the one that any command names.
  v1::CreateSessionRequest create;
  ModelOptions model;
  client::WorkerOptions worker;

  // The file or folder of export, import and backup.
  std::string path;
  int64_t first_round = 1;
  bool past_only = false;
  bool json = false;
  bool quiet = false;
};

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_ARGUMENTS_H_
