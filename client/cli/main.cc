// The table of commands, and the way from an outcome to an exit code.

#include <malloc.h>
#include <sched.h>

#include <climits>
#include <cstdio>
#include <exception>
#include <functional>
#include <iostream>
#include <new>
#include <string>
#include <utility>

#include "CLI/App.hpp"
#include "CLI/Config.hpp"
#include "CLI/Formatter.hpp"
#include "absl/synchronization/mutex.h"
#include "client/cli/commands.h"
#include "client/cli/flags.h"
#include "client/cli/output.h"
#include "grpc/grpc.h"

namespace proxbundle::cli {
namespace {

constexpr char kDefaultServer[] = "localhost:50051";

int UsableCores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores)
                                                         : 1;
}

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "proxbundle " PROXBUNDLE_VERSION);
    app_.require_subcommand(0, 1);
    app_.get_formatter()->column_width(34);
    Add(app_, "serve", "Run the server", RunServe,
        [this](CLI::App& app) { AddServeFlags(app, arguments_.serve); });
    Add(app_, "solve", "Compute the Lagrangian bound of a model file", RunSolve,
        [this](CLI::App& app) { AddSolveFlags(app); });
    Add(app_, "worker", "Solve a model file's subproblems for a server",
        RunWorker, [this](CLI::App& app) { AddWorkerFlags(app); });
    AddSessionCommands(
        *app_.add_subcommand("sessions",
                             "Inspect and manage a server's sessions")
             ->require_subcommand(1));
    AddRemote(app_, "backup", "Copy a running server's store to a new folder",
              RunBackup, [this](CLI::App& app) { AddPath(app, "folder"); });
    AddRemote(app_, "health", "Exit with 0 if a server is serving", RunHealth,
              [this](CLI::App&) { arguments_.connect.connect_seconds = 2; });
  }

  Outcome Run(int argc, char** argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      return app_.exit(error) == 0 ? Exit::kSuccess : Exit::kBadInput;
    }
    if (command_) return command_(arguments_);
    std::cerr << app_.help();
    return Exit::kBadInput;
  }

 private:
  using Command = std::function<Outcome(const Arguments&)>;
  using RemoteCommand = Outcome (*)(const client::Client&, const Arguments&);
  using Flags = std::function<void(CLI::App&)>;

  // Only the chosen command gets its flags, because CLI11 reads the environment
  // into the flags of every command.
  void Add(CLI::App& parent, const std::string& name, const std::string& help,
           const Command& command, const Flags& add_flags) {
    CLI::App* app = parent.add_subcommand(name, help);
    app->preparse_callback([this, app, command, add_flags](size_t) {
      command_ = command;
      add_flags(*app);
    });
  }

  void AddRemote(CLI::App& parent, const std::string& name,
                 const std::string& help, RemoteCommand command,
                 const Flags& add_flags) {
    const auto connect_and_run = [command](const Arguments& arguments) {
      const auto client = ConnectToServer(arguments);
      return client.ok() ? command(*client, arguments) : client.status();
    };
    Add(parent, name, help, connect_and_run, [this, add_flags](CLI::App& app) {
      arguments_.server = kDefaultServer;
      add_flags(app);
      AddConnectionFlags(app, arguments_);
    });
  }

  void AddSessionCommands(CLI::App& sessions) {
    const Flags id = [this](CLI::App& app) {
      app.add_option("id,--session", session_id(), "The session")->required();
    };
    const Flags id_and_json = [this, id](CLI::App& app) {
      id(app);
      AddJson(app);
    };
    AddRemote(sessions, "list", "List the sessions", RunList,
              [this](CLI::App& app) { AddJson(app); });
    AddRemote(sessions, "show", "Describe a session and its workers", RunShow,
              id_and_json);
    AddRemote(sessions, "watch", "Follow a session's rounds until it stops",
              RunWatch, [this, id_and_json](CLI::App& app) {
                id_and_json(app);
                app.add_option("--from", arguments_.first_round,
                               "The first round to show");
                app.add_flag("--past-only", arguments_.past_only,
                             "End after the rounds so far");
              });
    AddRemote(sessions, "result", "Print the best point so far, as JSON",
              RunResult, id);
    AddRemote(sessions, "update", "Change a session's limits, and let it go on",
              RunUpdate, [this, id_and_json](CLI::App& app) {
                id_and_json(app);
                AddLimitFlags(
                    app,
                    *arguments_.create.mutable_session()->mutable_limits());
              });
    AddRemote(sessions, "cancel", "Stop a session and keep its result",
              RunCancel, id_and_json);
    AddRemote(sessions, "delete", "Remove a session, or many by status and age",
              RunDelete,
              [this](CLI::App& app) { AddDeleteFlags(app, arguments_); });
    AddRemote(sessions, "export", "Write a session to a new file", RunExport,
              [this, id](CLI::App& app) {
                id(app);
                AddPath(app, "file");
              });
    AddRemote(sessions, "import", "Make a session from an exported file",
              RunImport, [this](CLI::App& app) {
                AddPath(app, "file");
                AddJson(app);
                app.add_option("--session", session_id(),
                               "Its id (default: the exported one)");
              });
  }

  void AddSolveFlags(CLI::App& app) {
    arguments_.model.workers = UsableCores();
    app.add_option("--workers", arguments_.model.workers,
                   "Subproblems solved at once; 0 leaves them to `proxbundle "
                   "worker` (default: the cores)")
        ->check(CLI::Range(0, 4096));
    app.add_option("--session", session_id(),
                   "The session's id; one that exists is resumed");
    app.add_option("--data-dir", arguments_.serve.options.data_dir,
                   "Keep the run here, so that the same command resumes it");
    AddJson(app);
    AddRunFlags(app);
  }

  void AddWorkerFlags(CLI::App& app) {
    arguments_.server = kDefaultServer;
    arguments_.connect.connect_seconds = 30;
    app.add_option("--session", session_id(),
                   "The session to serve, made if it does not exist")
        ->envname("PROXBUNDLE_SESSION")
        ->required();
    app.add_option("--workers,--threads", arguments_.model.workers,
                   "Subproblems solved at once (default: 1)")
        ->check(CLI::Range(1, 4096));
    app.add_option("--components", arguments_.worker.components,
                   "Those to serve, such as 0,2,5 (default: this rank's share "
                   "of a parallel job, or else all)")
        ->delimiter(',')
        ->allow_extra_args(false)
        ->check(CLI::Range(0, INT_MAX).description(""));
    app.add_option(
        "--capacity", arguments_.worker.capacity,
        "The most components held at a time (default: an even share)");
    app.add_option("--name", arguments_.worker.name,
                   "The name that the session shows (default: host:pid)");
    AddRunFlags(app);
  }

  void AddRunFlags(CLI::App& app) {
    app.add_flag("--quiet,-q", arguments_.quiet, "Show no progress");
    AddModelFlags(app, arguments_.model);
    AddSessionFlags(app, arguments_.create);
    AddConnectionFlags(app, arguments_);
  }

  void AddJson(CLI::App& app) {
    app.add_flag("--json", arguments_.json, "Print JSON");
  }
  void AddPath(CLI::App& app, const std::string& name) {
    app.add_option(name, arguments_.path, "The " + name)->required();
  }
  std::string& session_id() { return *arguments_.create.mutable_session_id(); }

  CLI::App app_{"Proximal bundle methods as a service", "proxbundle"};
  Arguments arguments_;
  Command command_;
};

Exit ExitFor(const absl::Status& error) {
  switch (error.code()) {
    case absl::StatusCode::kInvalidArgument:
    case absl::StatusCode::kNotFound:
    case absl::StatusCode::kAlreadyExists:
    case absl::StatusCode::kFailedPrecondition:
    case absl::StatusCode::kOutOfRange:
    case absl::StatusCode::kUnauthenticated:
    case absl::StatusCode::kPermissionDenied:
      return Exit::kBadInput;
    default:
      return Exit::kStopped;
  }
}

// The ranks of a parallel job share one log, where lines that are written in
// pieces would interleave.
void WriteErrorsByLine() {
  static_cast<void>(std::setvbuf(stderr, nullptr, _IOLBF, BUFSIZ));
  std::cerr.unsetf(std::ios::unitbuf);
}

// A round frees what the next one needs again, and so does each of Clp's nodes.
// Handing that back to the system doubles the time of a small block.
void KeepFreedMemory() {
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TOP_PAD, 16 << 20);
}

Exit Main(int argc, char** argv) {
  WriteErrorsByLine();
  KeepFreedMemory();
  // Debian's Abseil has it on, which puts a global lock inside each of gRPC's.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  // Never undone: after a large message, gRPC's shutdown waits up to 10 s for
  // its backup poller.
  grpc_init();
  Outcome outcome;
  try {
    outcome = CommandLine().Run(argc, argv);
  } catch (const std::bad_alloc&) {
    outcome = absl::ResourceExhaustedError("there is not enough memory");
  } catch (const std::exception& exception) {
    outcome = absl::InternalError(exception.what());
  }
  if (outcome.ok() && !std::cout.flush()) {
    outcome = absl::DataLossError("standard output could not be written");
  }
  if (outcome.ok()) return *outcome;
  std::cerr << "proxbundle: " << Printable(outcome.status().message(), "\n")
            << '\n';
  return ExitFor(outcome.status());
}

}  // namespace
}  // namespace proxbundle::cli

int main(int argc, char** argv) {
  return static_cast<int>(proxbundle::cli::Main(argc, argv));
}
