// The commands. Each returns its exit code, or the error that ended it.

#ifndef PROXBUNDLE_CLIENT_CLI_COMMANDS_H_
#define PROXBUNDLE_CLIENT_CLI_COMMANDS_H_

#include "absl/status/statusor.h"
#include "client/cli/arguments.h"
#include "proxbundle/client/client.h"

namespace proxbundle::cli {

enum class Exit { kSuccess = 0, kStopped = 1, kBadInput = 2 };

using Outcome = absl::StatusOr<Exit>;

Outcome RunServe(const Arguments& arguments);
Outcome RunSolve(const Arguments& arguments);
Outcome RunWorker(const Arguments& arguments);

// Connects to arguments.server, with the token of a file or the environment.
absl::StatusOr<client::Client> ConnectToServer(const Arguments& arguments);

Outcome RunList(const client::Client& client, const Arguments& arguments);
Outcome RunShow(const client::Client& client, const Arguments& arguments);
Outcome RunWatch(const client::Client& client, const Arguments& arguments);
Outcome RunResult(const client::Client& client, const Arguments& arguments);
Outcome RunUpdate(const client::Client& client, const Arguments& arguments);
Outcome RunCancel(const client::Client& client, const Arguments& arguments);
Outcome RunDelete(const client::Client& client, const Arguments& arguments);
Outcome RunExport(const client::Client& client, const Arguments& arguments);
Outcome RunImport(const client::Client& client, const Arguments& arguments);
Outcome RunBackup(const client::Client& client, const Arguments& arguments);
Outcome RunHealth(const client::Client& client, const Arguments& arguments);

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_COMMANDS_H_
