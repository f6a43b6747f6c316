// Groups of flags. Each writes into the object that it is given.

#ifndef PROXBUNDLE_CLIENT_CLI_FLAGS_H_
#define PROXBUNDLE_CLIENT_CLI_FLAGS_H_

#include "CLI/App.hpp"
#include "client/cli/arguments.h"

namespace proxbundle::cli {

// Lets the option take a unit, as in 2GiB.
CLI::Option* AsBytes(CLI::Option* option);

void AddServeFlags(CLI::App& app, ServeArguments& serve);
// Which sessions `sessions delete` removes.
void AddDeleteFlags(CLI::App& app, Arguments& arguments);
void AddConnectionFlags(CLI::App& app, Arguments& arguments);
void AddLimitFlags(CLI::App& app, v1::Limits& limits);
// The method, limits and scheduling of a new session.
void AddSessionFlags(CLI::App& app, v1::CreateSessionRequest& create);
// For `solve` and `worker`.
void AddModelFlags(CLI::App& app, ModelOptions& model);

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_FLAGS_H_
