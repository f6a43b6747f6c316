#include "client/cli/flags.h"

#include <string>

#include "absl/strings/ascii.h"

namespace proxbundle::cli {
namespace {

// The service checks the values, so that the rules stand in one place.
template <typename Message, typename Value>
CLI::Option* AddField(CLI::App& app, const std::string& flag, Message& message,
                      void (Message::*set)(Value), const std::string& help) {
  return app.add_option_function<Value>(
      flag, [&message, set](const Value& value) { (message.*set)(value); },
      help);
}

}  // namespace

CLI::Option* AsBytes(CLI::Option* option) {
  return option->transform(CLI::AsSizeValue(false).description(""))
      ->type_name("BYTES");
}

void AddConnectionFlags(CLI::App& app, Arguments& arguments) {
  client::ConnectOptions& connect = arguments.connect;
  app.option_defaults()->group("Connection");
  app.add_option("--server", arguments.server, "The server's HOST:PORT")
      ->envname("PROXBUNDLE_SERVER");
  app.add_option("--token-file", arguments.token_file,
                 "A file that starts with the token; or set PROXBUNDLE_TOKEN")
      ->envname("PROXBUNDLE_CLIENT_TOKEN_FILE");
  app.add_flag("--tls", connect.tls, "Use TLS with the system's authorities")
      ->envname("PROXBUNDLE_TLS");
  app.add_option("--tls-ca", connect.tls_ca_file,
                 "Use TLS with this authority (PEM)")
      ->envname("PROXBUNDLE_TLS_CA");
  app.add_option("--tls-cert", connect.tls_cert_file,
                 "This client's certificate, for mutual TLS (PEM)")
      ->envname("PROXBUNDLE_CLIENT_CERT");
  app.add_option("--tls-key", connect.tls_key_file, "Its private key (PEM)")
      ->envname("PROXBUNDLE_CLIENT_KEY");
  app.add_option("--tls-server-name", connect.tls_server_name,
                 "The name in the server's certificate, if not the address")
      ->envname("PROXBUNDLE_TLS_SERVER_NAME");
  app.add_option("--connect-seconds", connect.connect_seconds,
                 "How long to wait for the server at first")
      ->capture_default_str()
      ->envname("PROXBUNDLE_CONNECT_SECONDS");
  app.add_option("--reconnect-seconds", connect.reconnect_seconds,
                 "How long to wait for a server that went away, or inf")
      ->capture_default_str()
      ->envname("PROXBUNDLE_RECONNECT_SECONDS");
}

void AddLimitFlags(CLI::App& app, v1::Limits& limits) {
  app.option_defaults()->group("Stopping");
  AddField(app, "--tolerance", limits, &v1::Limits::set_tolerance,
           "The accuracy, relative to 1 + |bound| (default: 1e-6)");
  AddField(app, "--time-limit", limits, &v1::Limits::set_time_limit_seconds,
           "The most seconds");
  AddField(app, "--max-rounds", limits, &v1::Limits::set_max_rounds,
           "The most rounds");
  AddField(app, "--cutoff", limits, &v1::Limits::set_cutoff,
           "Stop once the bound reaches this value");
}

void AddSessionFlags(CLI::App& app, v1::CreateSessionRequest& create) {
  v1::Session& session = *create.mutable_session();
  AddLimitFlags(app, *session.mutable_limits());
  v1::Options& options = *session.mutable_options();
  app.option_defaults()->group("A new session");
  app.add_option_function<std::string>(
         "--method",
         [&options](const std::string& name) {
           v1::Method method = v1::METHOD_AUTO;
           v1::Method_Parse("METHOD_" + absl::AsciiStrToUpper(name), &method);
           options.set_method(method);
         },
         "The method (default: auto)")
      ->check(CLI::IsMember(
          {"auto", "classic", "accelerated_smooth", "accelerated_polyhedral"}));
  AddField(app, "--rho", options, &v1::Options::set_rho, "The proximal weight");
  AddField(app, "--rho-decay", options, &v1::Options::set_rho_decay,
           "The factor on rho at each serious step");
  AddField(app, "--min-rho", options, &v1::Options::set_min_rho,
           "Where the decay stops");
  AddField(app, "--beta", options, &v1::Options::set_beta,
           "The descent test of classic");
  AddField(app, "--error-budget", options, &v1::Options::set_error_budget,
           "The budget of accelerated_polyhedral");
  AddField(app, "--max-cuts", options, &v1::Options::set_max_cuts,
           "The most cuts kept per component");
  AsBytes(AddField(app, "--max-bundle-bytes", options,
                   &v1::Options::set_max_bundle_bytes,
                   "The most memory for cuts, such as 2GiB"));
  v1::Scheduling& scheduling = *session.mutable_scheduling();
  AddField(app, "--lease-seconds", scheduling,
           &v1::Scheduling::set_lease_seconds,
           "How long a silent worker keeps its components");
  app.add_flag_callback(
      "--asynchronous", [&scheduling] { scheduling.set_asynchronous(true); },
      "Let rounds go on without stragglers");
  app.add_option("--warm-start", *create.mutable_warm_start_session_id(),
                 "Start with the cuts of this session of the same model");
}

}  // namespace proxbundle::cli
