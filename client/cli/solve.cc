#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <iostream>
#include <optional>
#include <random>
#include <thread>

#include "client/cli/commands.h"
#include "client/cli/model_session.h"
#include "client/cli/output.h"
#include "client/cli/private_server.h"
#include "client/cli/signals.h"

namespace proxbundle::cli {
namespace {

// While it lives, what a solver library prints goes to standard error.
class ReservedStdout {
 public:
  ReservedStdout() : saved_(dup(STDOUT_FILENO)) {
    dup2(STDERR_FILENO, STDOUT_FILENO);
  }
  ~ReservedStdout() {
    std::fflush(stdout);
    dup2(saved_, STDOUT_FILENO);
    close(saved_);
  }

 private:
  const int saved_;
};

bool OutlivesProcess(const Arguments& arguments) {
  return !arguments.server.empty() || !arguments.serve.options.data_dir.empty();
}

absl::Status CheckSolveFlags(const Arguments& arguments) {
  const bool remote = !arguments.server.empty();
  if (remote && !arguments.serve.options.data_dir.empty()) {
    return absl::InvalidArgumentError(
        "--data-dir cannot go with --server or PROXBUNDLE_SERVER");
  }
  if (!remote && arguments.model.workers == 0) {
    return absl::InvalidArgumentError(
        "--workers is 0; without --server it must be at least 1");
  }
  return absl::OkStatus();
}

absl::StatusOr<client::Client> ReachService(const Arguments& arguments,
                                            PrivateServer& own) {
  if (!arguments.server.empty()) return ConnectToServer(arguments);
  const absl::Status started = own.Start(arguments.serve.options.data_dir);
  if (!started.ok()) return started;
  return client::Client::Connect(own.address(), {.connect_seconds = 60});
}

absl::StatusOr<v1::Session> StartOrResume(const client::Client& client,
                                          const Model& model,
                                          const Arguments& arguments) {
  std::string id = arguments.create.session_id();
  if (id.empty()) {
    // A shared server gets a new session; a folder of one's own resumes.
    id = SessionIdFor(arguments.model.path, arguments.server.empty()
                                                ? model.Fingerprint()
                                                : std::random_device()());
  }
  const auto opened = OpenSession(client, id, model, arguments);
  if (!opened.ok()) return opened.status();
  if (!arguments.quiet) {
    std::cerr << Printable(arguments.model.path + ": " + model.Description())
              << '\n';
    if (OutlivesProcess(arguments)) {
      std::cerr << (opened->created ? "started" : "resumed") << " session "
                << id << '\n';
    }
  }
  if (opened->created ||
      arguments.create.session().limits().ByteSizeLong() == 0) {
    return opened->session;
  }
  return ApplyLimits(client, id, arguments);
}

// Logs the rounds and, unless other processes do, answers them. It returns how
// the worker here saw the session end, if it did.
absl::StatusOr<std::optional<v1::Finished>> Drive(const client::Client& client,
                                                  const v1::Session& session,
                                                  Model& model,
                                                  const Arguments& arguments,
                                                  const std::stop_token& stop) {
  absl::Status watched;
  std::stop_source stop_watching;
  const std::stop_callback forward(stop, [&] { stop_watching.request_stop(); });
  std::jthread watcher([&] {
    IterationLog log(std::cerr);
    v1::WatchSessionRequest request;
    request.set_session_id(session.id());
    request.set_first_round(session.rounds() + 1);
    watched = client.WatchSession(
        request,
        [&](const v1::RoundReport& report) {
          if (!arguments.quiet) log.Add(report);
          model.OnRound(client, session.id(), report);
        },
        stop_watching.get_token());
  });
  absl::StatusOr<std::optional<v1::Finished>> finished = std::nullopt;
  if (arguments.model.workers > 0) {
    finished = ServeModel(client, session.id(), model,
                          {.threads = std::min(arguments.model.workers,
                                               session.component_count()),
                           .stop = stop});
    if (!finished.ok()) stop_watching.request_stop();
  }
  watcher.join();
  if (stop.stop_requested()) return std::nullopt;
  if (finished.ok() && !watched.ok()) return watched;
  return finished;
}

std::vector<Finding> Summarize(const v1::Result& result) {
  std::vector<Finding> summary = {{"status", StatusName(result.status())},
                                  {"message", result.message()},
                                  {"bound"},
                                  {"rounds", result.rounds()},
                                  {"serious_steps", result.serious_steps()}};
  if (result.has_value()) summary[2].value = result.value();
  return summary;
}

// The bound may have taken days, so a failure does not hide it.
absl::Status AfterShowingBound(const v1::Result& result,
                               const absl::Status& failure) {
  if (result.has_value()) {
    std::cerr << FindingsAsText({{"bound so far", result.value()}});
  }
  return failure;
}

void MergeFindings(const std::vector<Finding>& more,
                   std::vector<Finding>& summary) {
  for (const Finding& finding : more) {
    const auto same = std::find_if(
        summary.begin(), summary.end(),
        [&](const Finding& old) { return old.key == finding.key; });
    if (same == summary.end()) {
      summary.push_back(finding);
    } else {
      *same = finding;
    }
  }
}

absl::StatusOr<std::vector<Finding>> SolveModel(const Arguments& arguments) {
  std::stop_source stop;
  const auto model = LoadModelOf(arguments, stop.get_token());
  if (!model.ok()) return model.status();
  PrivateServer own;
  const auto client = ReachService(arguments, own);
  if (!client.ok()) return client.status();
  const StopOnSignal signals(stop);
  const auto session = StartOrResume(*client, **model, arguments);
  if (!session.ok()) return session.status();
  const auto finished =
      Drive(*client, *session, **model, arguments, stop.get_token());
  if (absl::IsUnavailable(finished.status())) return finished.status();
  absl::StatusOr<v1::Result> result = client->GetResult(session->id());
  if (!result.ok()) return finished.ok() ? result.status() : finished.status();
  if (!finished.ok()) return AfterShowingBound(*result, finished.status());
  if (finished->has_value() && result->status() == v1::STATUS_CANCELLED) {
    result->set_status((*finished)->status());
    result->set_message((*finished)->message());
  } else if (result->status() == v1::STATUS_RUNNING) {
    const bool kept = OutlivesProcess(arguments);
    if (!kept) result->set_status(v1::STATUS_CANCELLED);
    result->set_message(kept ? "interrupted; go on with --session " +
                                   session->id()
                             : "interrupted");
  }
  const auto findings = (*model)->Finish(*client, session->id(), *result);
  if (!findings.ok()) return AfterShowingBound(*result, findings.status());
  std::vector<Finding> summary = Summarize(*result);
  MergeFindings(*findings, summary);
  if (OutlivesProcess(arguments)) summary.push_back({"session", session->id()});
  return summary;
}

}  // namespace

Outcome RunSolve(const Arguments& arguments) {
  if (absl::Status flags = CheckSolveFlags(arguments); !flags.ok())
    return flags;
  const auto start = std::chrono::steady_clock::now();
  auto summary = [&] {
    const ReservedStdout reserved;
    return SolveModel(arguments);
  }();
  if (!summary.ok()) return summary.status();
  const std::chrono::duration<double> elapsed =
      std::chrono::steady_clock::now() - start;
  summary->push_back({"seconds", std::round(elapsed.count() * 1e3) / 1e3});
  if (!arguments.quiet) std::cerr << '\n';
  std::cout << (arguments.json ? FindingsAsJson(*summary)
                               : FindingsAsText(*summary));
  const bool converged = std::get<std::string>(summary->front().value) ==
                         StatusName(v1::STATUS_CONVERGED);
  return converged ? Exit::kSuccess : Exit::kStopped;
}

}  // namespace proxbundle::cli
