#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "client/cli/flags.h"

namespace proxbundle::cli {
namespace {

void AddResourceFlags(CLI::App& app, server::ResourceLimits& limits) {
  app.option_defaults()->group("Limits")->always_capture_default();
  app.add_option("--max-dimension", limits.max_dimension,
                 "Variables in a session");
  app.add_option("--max-components", limits.max_components,
                 "Components in a session");
  AsBytes(app.add_option("--max-message-bytes", limits.max_message_bytes,
                         "One message, such as 256MiB"));
  app.add_option("--max-cuts-per-answer", limits.max_cuts_per_answer,
                 "Cuts in one answer");
  app.add_option("--max-sessions", limits.max_sessions, "Stored sessions");
  app.add_option("--max-streams", limits.max_streams, "Calls open at once");
  AsBytes(app.add_option("--max-memory-bytes", limits.max_memory_bytes,
                         "Sessions in memory; 0 is 3/4 of the machine's"));
  app.add_option("--max-sessions-per-owner", limits.max_sessions_per_owner,
                 "Stored sessions of one token name; 0 is no limit");
  AsBytes(app.add_option("--max-bytes-per-owner", limits.max_bytes_per_owner,
                         "Stored bytes of one token name; 0 is no limit"));
  app.add_option("--max-stored-iterates", limits.max_stored_iterates,
                 "Latest rounds of a session that keep their points; 0 is all");
}

void AddSecurityFlags(CLI::App& app, server::ServerOptions& options) {
  app.option_defaults()->group("Security");
  app.add_option("--token-file", options.token_file,
                 "Bearer tokens, a line each: TOKEN [NAME [admin]]");
  app.add_option("--tls-cert", options.tls_cert_file,
                 "The server's certificate chain (PEM)");
  app.add_option("--tls-key", options.tls_key_file, "Its private key (PEM)");
  app.add_option("--tls-client-ca", options.tls_client_ca_file,
                 "Require client certificates that this authority signed");
  app.add_flag("--allow-unauthenticated", options.allow_unauthenticated,
               "Listen beyond loopback without tokens or mutual TLS");
}

}  // namespace

void AddServeFlags(CLI::App& app, ServeArguments& serve) {
  server::ServerOptions& options = serve.options;
  app.add_option("--listen", options.listen,
                 "HOST:PORT or unix:PATH; port 0 picks a free one")
      ->capture_default_str();
  app.add_option("--data-dir", options.data_dir,
                 "The store's folder (default: a store that ends with the "
                 "process)");
  app.add_option("--http", serve.http,
                 "HOST:PORT for the live page, /metrics and /healthz");
  app.add_flag("--sync-on-commit", options.sync_on_commit,
               "Make answers survive power loss, not only a crash");
  app.add_option("--lease-seconds", options.default_lease_seconds,
                 "How long a silent worker keeps its components")
      ->capture_default_str();
  app.add_option("--idle-seconds", options.idle_seconds,
                 "How long an unused session stays in memory")
      ->capture_default_str();
  app.add_option(
      "--retain-seconds", options.retain_seconds,
      "Delete sessions that have been stopped this long (default: 0, never)");
  app.add_option("--log-level", serve.log_level, "The least level to log")
      ->check(
          CLI::IsMember({"debug", "info", "warn", "warning", "error", "off"}))
      ->capture_default_str();
  app.add_option("--log-format", serve.log_format, "The form of the log")
      ->check(CLI::IsMember({"text", "json"}))
      ->capture_default_str();
  app.add_flag("--exit-with-stdin", serve.exit_with_stdin,
               "Shut down when standard input ends, as when a parent dies");
  AddSecurityFlags(app, options);
  AddResourceFlags(app, options.limits);
  for (CLI::Option* option : app.get_options()) {
    if (option == app.get_help_ptr()) continue;
    option->envname("PROXBUNDLE_" +
                    absl::AsciiStrToUpper(absl::StrReplaceAll(
                        option->get_lnames().front(), {{"-", "_"}})));
  }
}

}  // namespace proxbundle::cli
