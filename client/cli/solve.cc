#include <unistd.h>

#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <iostream>
#include <mutex>
#include <optional>
#include <random>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/block_models.h"
#include "client/cli/commands.h"
#include "client/cli/first_stage.h"
#include "client/cli/formats.h"
#include "client/cli/model_session.h"
#include "client/cli/private_server.h"
#include "client/cli/signals.h"
#include "client/cli/summary.h"
#include "client/decomposition/alarm.h"
#include "client/decomposition/coordinator/model_session.h"
#include "client/decomposition/coordinator/run.h"

namespace proxbundle::cli {
namespace {

// While it lives, what a solver library prints goes to standard error.
class ReservedStdout {
 public:
  ReservedStdout() : saved_(dup(STDOUT_FILENO)) {
    dup2(STDERR_FILENO, STDOUT_FILENO);
  }
  ~ReservedStdout() {
    Restore();
    close(saved_);
  }

  void Restore() const {
    std::fflush(stdout);
    dup2(saved_, STDOUT_FILENO);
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

bool LeavesGap(lagrangian::Verdict verdict, const lagrangian::ModelRun& run) {
  if (!verdict.bound || (verdict.status != v1::STATUS_CONVERGED &&
                         verdict.status != v1::STATUS_NUMERICAL_ERROR)) {
    return false;
  }
  return !lagrangian::CloseGap({}, run.maximizes(), verdict);
}

// One `solve`. Its summary is kept up to date, so that a failure or the time
// limit can show how far it came.
class SolveCommand {
 public:
  explicit SolveCommand(const Arguments& arguments) : arguments_(arguments) {}

  Outcome Run() {
    const absl::Status status = Solve();
    if (status.ok()) {
      Print();
      return summary_.verdict.status == v1::STATUS_CONVERGED ? Exit::kSuccess
                                                             : Exit::kStopped;
    }
    // The bound may have taken days, so a failure does not hide it.
    summary_.verdict.status = v1::STATUS_UNSPECIFIED;
    summary_.verdict.message = absl::StrCat(status.message());
    if (summary_.verdict.bound) {
      std::cerr << FindingsAsText({{"bound so far", *summary_.verdict.bound}});
    }
    if (arguments_.json && !is_usage_error_) Print();
    return status;
  }

 private:
  const v1::Limits& limits() const {
    return arguments_.create.session().limits();
  }

  // A share of the way through the time for finishing.
  double LastSecond(double share) const {
    const double limit = limits().time_limit_seconds();
    return limit > 0 ? limit + share * lagrangian::FinishingSeconds(limit)
                     : lagrangian::kNoBound;
  }

  template <typename Edit>
  void Update(const Edit& edit) {
    const std::lock_guard lock(mutex_);
    edit(summary_);
  }

  void Print() const {
    const std::vector<Finding> findings =
        FindingsOf(summary_, clock_.Elapsed());
    if (!arguments_.quiet) std::cerr << '\n';
    std::cout << (arguments_.json ? FindingsAsJson(findings)
                                  : FindingsAsText(findings))
              << std::flush;
  }

  // For a step that cannot be interrupted, such as reading or a master solve.
  // The store survives this as it would a kill, and so does the solution file.
  [[noreturn]] void Abandon(const ReservedStdout& reserved) {
    mutex_.lock();
    if (!finished_) {
      summary_.verdict.status = v1::STATUS_TIME_LIMIT;
      summary_.verdict.message =
          absl::StrCat("reached the limit of ", limits().time_limit_seconds(),
                       " seconds while ", step_);
      if (!arguments_.model.multipliers.empty()) {
        std::cerr << arguments_.model.multipliers
                  << " is not written: the time is up\n";
      }
    }
    reserved.Restore();
    Print();
    std::error_code ignored;
    if (!socket_folder_.empty())
      std::filesystem::remove_all(socket_folder_, ignored);
    std::_Exit(static_cast<int>(summary_.verdict.status == v1::STATUS_CONVERGED
                                    ? Exit::kSuccess
                                    : Exit::kStopped));
  }

  absl::Status Solve() {
    const ReservedStdout reserved;
    const lagrangian::Alarm watchdog(lagrangian::Deadline(LastSecond(0.85)),
                                     [&] {
                                       if (!has_new_time_limit_)
                                         Abandon(reserved);
                                     });
    RETURN_IF_ERROR(CheckSolveFlags(arguments_));
    if (!arguments_.create.session_id().empty() &&
        !OutlivesProcess(arguments_)) {
      std::cerr << "the session will not be kept; give --data-dir or --server "
                   "to resume it later\n";
    }
    ASSIGN_OR_RETURN(LoadedModel model, Load());
    PrivateServer own;
    ASSIGN_OR_RETURN(const client::Client client, ReachService(own));
    RETURN_IF_ERROR(AdoptFormOfSession(
        client, arguments_, /*owns_store=*/arguments_.server.empty(), model));
    std::stop_source stop;
    const StopOnSignal signals(stop);
    const absl::StatusOr<v1::Session> session =
        StartOrResume(client, *model.dual);
    is_usage_error_ = absl::IsInvalidArgument(session.status());
    RETURN_IF_ERROR(session.status());
    IterationLog log(std::cerr);
    TreeLog tree_log(std::cerr, model.dual->maximizes());
    const lagrangian::CoordinatorOptions options =
        OptionsFor(*model.dual, log, tree_log, stop.get_token());
    ASSIGN_OR_RETURN(
        const std::vector<double> solution,
        model.first_stage != nullptr
            ? RunFirstStage(client, *session, *model.first_stage, options)
            : RunDual(client, *session, model, options));
    // The result stands even if the time ends during the estimate.
    Update([&](Summary&) { finished_ = true; });
    return model.sampled ? Estimate(model, solution, stop.get_token())
                         : absl::OkStatus();
  }

  absl::StatusOr<LoadedModel> Load() {
    absl::StatusOr<LoadedModel> loaded = LoadModel(arguments_.model);
    is_usage_error_ = absl::IsFailedPrecondition(loaded.status());
    ASSIGN_OR_RETURN(LoadedModel model, std::move(loaded));
    Update([&](Summary& summary) {
      summary.maximize = model.dual->maximizes();
      summary.whole_optimum = model.dual->HasWholeOptimum();
      summary.has_solutions =
          model.with_blocks != nullptr || model.first_stage != nullptr;
      if (arguments_.model.branch) summary.nodes = 0;
      summary.solves_dual = model.with_blocks != nullptr;
      if (model.sampled) {
        summary.sample = {
            model.sample_size,
            static_cast<int64_t>(arguments_.model.seed.value_or(0)),
            model.sampled->stages.last() == 1};
      }
      step_ = "opening the session";
    });
    return model;
  }

  absl::StatusOr<client::Client> ReachService(PrivateServer& own) {
    if (!arguments_.server.empty()) return ConnectToServer(arguments_);
    RETURN_IF_ERROR(own.Start(arguments_.serve.options.data_dir));
    Update([&](Summary&) {
      socket_folder_ =
          std::filesystem::path(own.address().substr(own.address().find('/')))
              .parent_path();
    });
    return client::Client::Connect(own.address(), {.connect_seconds = 60});
  }

  absl::StatusOr<v1::Session> StartOrResume(
      const client::Client& client, const lagrangian::DualModel& model) {
    std::string id = arguments_.create.session_id();
    if (id.empty()) {
      // A shared server gets a new session; a folder of one's own resumes.
      id = SessionIdFor(arguments_.model.path, arguments_.server.empty()
                                                   ? model.Fingerprint()
                                                   : std::random_device()());
    }
    const lagrangian::Deadline start((LastSecond(0.5) - clock_.Elapsed()) / 2);
    ASSIGN_OR_RETURN(
        const lagrangian::OpenedSession opened,
        lagrangian::OpenSession(client, RequestFor(id, model, arguments_),
                                model, start));
    if (!arguments_.quiet) {
      std::cerr << Printable(arguments_.model.path + ": " + model.Description())
                << '\n';
      if (OutlivesProcess(arguments_)) {
        std::cerr << (opened.created ? "started" : "resumed") << " session "
                  << id << '\n';
      }
    }
    Update([&](Summary& summary) {
      summary.verdict = lagrangian::VerdictOf(opened.session);
      summary.rounds = opened.session.rounds();
      if (OutlivesProcess(arguments_)) summary.session_id = id;
      step_ = "finishing a round";
    });
    if (opened.created) return opened.session;
    return lagrangian::ResumeSession(client, opened.session, limits(), model);
  }

  lagrangian::CoordinatorOptions OptionsFor(const lagrangian::DualModel& model,
                                            IterationLog& log,
                                            TreeLog& tree_log,
                                            const std::stop_token& stop) {
    const auto on_round = [&](const v1::RoundReport& report) {
      if (!arguments_.quiet) log.Add(report);
      Update([&](Summary& summary) {
        summary.rounds = report.round();
        if (!report.has_best_value()) return;
        (model.fixes_first_stage() ? summary.verdict.incumbent
                                   : summary.verdict.bound) =
            report.best_value();
      });
    };
    const auto on_incumbent = [this](double value) {
      Update([&](Summary& summary) { summary.verdict.incumbent = value; });
    };
    const auto on_bound = [this](double value) {
      Update([&](Summary& summary) { summary.verdict.bound = value; });
    };
    const auto on_progress = [&](const v1::SearchProgress& moment) {
      if (!arguments_.quiet) tree_log.Add(moment);
      Update([&](Summary& summary) {
        summary.nodes = moment.nodes();
        if (moment.has_bound()) summary.verdict.bound = moment.bound();
        step_ = "solving a node";
      });
    };
    const ModelOptions& flags = arguments_.model;
    return {
        .worker = {.threads = arguments_.model.workers, .stop = stop},
        .works = arguments_.model.workers > 0,
        .clock = clock_,
        .search_seconds = arguments_.model.heuristic_seconds,
        .branch_gap = flags.branch ? std::optional(flags.gap) : std::nullopt,
        .on_round = on_round,
        .on_incumbent = on_incumbent,
        .on_bound = on_bound,
        .on_progress = on_progress,
        .on_no_workers =
            [this] {
              if (!arguments_.quiet)
                std::cerr << "the search waits for workers; start `proxbundle "
                             "worker` on this session\n";
            },
        .on_new_time_limit = [this] { has_new_time_limit_ = true; }};
  }

  // Both of these run the session and write the files. They return the
  // incumbent, or at least its first stage.
  absl::StatusOr<std::vector<double>> RunDual(
      const client::Client& client, const v1::Session& session,
      const LoadedModel& model, const lagrangian::CoordinatorOptions& options) {
    ASSIGN_OR_RETURN(
        lagrangian::RunEnd end,
        lagrangian::Coordinate(client, session, *model.dual, options));
    Summarize(session.id(), end);
    if (model.with_blocks == nullptr) return std::vector<double>();
    const lagrangian::DualReport report =
        model.with_blocks->Report(end.result, end.verdict);
    RETURN_IF_ERROR(
        WriteResultFiles(arguments_.model, end, report, *model.with_blocks));
    Update([&](Summary& summary) {
      summary.residual = report.residual;
      summary.suggests_branching =
          !options.branch_gap && LeavesGap(end.verdict, *model.with_blocks);
      lagrangian::Verdict rounded = end.verdict;
      rounded.bound = model.with_blocks->RoundBound(rounded.bound.value_or(0));
      summary.rounds_to_incumbent =
          summary.suggests_branching && !LeavesGap(rounded, *model.with_blocks);
    });
    return model.with_blocks->solution();
  }

  absl::StatusOr<std::vector<double>> RunFirstStage(
      const client::Client& client, const v1::Session& session,
      const lagrangian::FirstStageModel& model,
      const lagrangian::CoordinatorOptions& options) {
    lagrangian::FirstStageOptions own{
        .solution_path = arguments_.model.solution,
        .needs_proof = !arguments_.model.multipliers.empty()};
    if (limits().has_cutoff()) own.cutoff = limits().cutoff();
    ASSIGN_OR_RETURN(
        lagrangian::FirstStageEnd end,
        lagrangian::CoordinateFirstStage(client, session, model, options, own));
    // Without integers, the dual leaves nothing to branch on.
    if (options.branch_gap && end.run.verdict.status == v1::STATUS_CONVERGED) {
      end.run.nodes = 1;
      lagrangian::MeetGap(std::max(*options.branch_gap,
                                   lagrangian::ToleranceOf(session.limits())),
                          model.maximizes(), end.run.verdict);
    }
    Summarize(session.id(), end.run);
    RETURN_IF_ERROR(WriteFirstStageFiles(arguments_.model, model, end));
    if (end.run.verdict.incumbent) {
      Update([&](Summary& summary) {
        summary.residual =
            lagrangian::RowViolation(model.program().first, end.bracket.point);
      });
    }
    return std::move(end.bracket.point);
  }

  void Summarize(const std::string& session_id, lagrangian::RunEnd& end) {
    if (!end.unsaved.ok()) {
      std::cerr << "the session was not given the incumbent and the status: "
                << Printable(end.unsaved.message()) << '\n';
    }
    if (end.verdict.status == v1::STATUS_RUNNING) {
      const bool kept = OutlivesProcess(arguments_);
      if (!kept) end.verdict.status = v1::STATUS_CANCELLED;
      end.verdict.message =
          kept ? "interrupted; go on with --session " + session_id
               : "interrupted";
    }
    Update([&](Summary& summary) {
      summary.verdict = end.verdict;
      if (summary.nodes) summary.nodes = end.nodes;
      summary.rounds = end.result.rounds();
      summary.serious_steps = end.result.serious_steps();
      step_ = "writing the results";
    });
  }

  absl::Status Estimate(const LoadedModel& model,
                        const std::vector<double>& solution,
                        const std::stop_token& stop) {
    const lagrangian::Deadline deadline(LastSecond(0.7) - clock_.Elapsed(),
                                        stop);
    ASSIGN_OR_RETURN(
        const lagrangian::Estimate estimate,
        EstimateOnFreshSample(arguments_.model, model, solution, deadline));
    Update([&](Summary& summary) {
      if (summary.sample) summary.sample->estimate = estimate;
    });
    return absl::OkStatus();
  }

  const Arguments& arguments_;
  const lagrangian::Deadline clock_;
  // A mistake in the flags gets a message alone, even with --json.
  bool is_usage_error_ = true;
  std::atomic<bool> has_new_time_limit_ = false;

  std::mutex mutex_;
  // Guarded by mutex_ while other threads run.
  Summary summary_;
  const char* step_ = "reading the model";
  std::string socket_folder_;
  bool finished_ = false;
};

}  // namespace

Outcome RunSolve(const Arguments& arguments) {
  return SolveCommand(arguments).Run();
}

}  // namespace proxbundle::cli
