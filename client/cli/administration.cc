// Connecting, and the commands that print nothing when they succeed.

#include <cstdlib>
#include <filesystem>
#include <sstream>
#include <system_error>

#include "absl/strings/ascii.h"
#include "client/cli/commands.h"
#include "client/decomposition/formats/text_file.h"

namespace proxbundle::cli {
namespace {

// The first word outside comments, so a server's token file works too.
absl::StatusOr<std::string> ReadToken(const std::string& path) {
  const auto file = text::TextFile::Read(path);
  if (!file.ok()) return file.status();
  for (const text::Line& line : file->Lines()) {
    std::string word;
    std::istringstream(std::string(line.text)) >> word;
    if (!word.empty() && word[0] != '#') return word;
  }
  return file->Error(0, "it holds no token");
}

Outcome AsOutcome(const absl::Status& status) {
  if (!status.ok()) return status;
  return Exit::kSuccess;
}

}  // namespace

absl::StatusOr<client::Client> ConnectToServer(const Arguments& arguments) {
  client::ConnectOptions options = arguments.connect;
  if (!arguments.token_file.empty()) {
    const auto token = ReadToken(arguments.token_file);
    if (!token.ok()) return token.status();
    options.token = *token;
  } else if (const char* token = std::getenv("PROXBUNDLE_TOKEN")) {
    options.token = std::string(absl::StripAsciiWhitespace(token));
  }
  return client::Client::Connect(arguments.server, options);
}

Outcome RunExport(const client::Client& client, const Arguments& arguments) {
  return AsOutcome(
      client.ExportSession(arguments.create.session_id(), arguments.path));
}

Outcome RunBackup(const client::Client& client, const Arguments& arguments) {
  const std::filesystem::path folder = arguments.path;
  std::error_code error;
  const bool created = std::filesystem::create_directories(folder, error);
  // SQLite would apply another store's leftover journal to the copy.
  if (error || !std::filesystem::is_empty(folder, error)) {
    return absl::FailedPreconditionError(
        arguments.path + ": " +
        (error ? error.message() : "a backup needs a new or empty folder"));
  }
  const absl::Status status = client.BackUpStore(folder / "proxbundle.db");
  if (!status.ok() && created) std::filesystem::remove(folder, error);
  return AsOutcome(status);
}

Outcome RunHealth(const client::Client& client,
                  const Arguments& /*arguments*/) {
  return AsOutcome(client.CheckHealth());
}

}  // namespace proxbundle::cli
