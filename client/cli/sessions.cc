// The commands that describe and change sessions.

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <iostream>
#include <map>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "base/status_macros.h"
#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "google/protobuf/util/time_util.h"
#include "server/monitoring/json.h"

namespace proxbundle::cli {
namespace {

std::string JsonLine(const google::protobuf::Message& message) {
  return server::MessageAsJson(message) + "\n";
}

std::string CreationTime(const v1::Session& session) {
  google::protobuf::Timestamp whole_seconds;
  whole_seconds.set_seconds(session.create_time().seconds());
  return google::protobuf::util::TimeUtil::ToString(whole_seconds);
}

std::string ComponentList(
    const google::protobuf::RepeatedField<uint32_t>& components) {
  const int shown = std::min(components.size(), 20);
  return absl::StrCat(
      absl::StrJoin(components.begin(), components.begin() + shown, " "),
      shown < components.size()
          ? absl::StrCat(" and ", components.size() - shown, " more")
          : "");
}

// The model's, where a coordinator has given it.
std::string ShownStatus(const v1::Session& session) {
  const std::string& model = session.coordinator().status();
  return model.empty() ? StatusName(session.status()) : Printable(model);
}

const std::string& ShownMessage(const v1::Session& session) {
  const v1::CoordinatorRecord& record = session.coordinator();
  return record.status().empty() ? session.message() : record.message();
}

std::string NumberOrDash(bool present, double value) {
  return present ? absl::StrFormat("%.11g", value) : "-";
}

std::string SizeText(int64_t bytes) {
  const double kibibytes = bytes / 1024.0;
  return kibibytes < 1024.0 ? absl::StrFormat("%.1f KiB", kibibytes)
                            : absl::StrFormat("%.1f MiB", kibibytes / 1024.0);
}

std::string GapText(const v1::CoordinatorRecord& record) {
  return record.has_gap() ? absl::StrFormat("%.3g%%", 100 * record.gap()) : "-";
}

// An infinite one only says that the best value is none.
bool HasBound(const v1::CoordinatorRecord& record) {
  return record.has_bound() && std::isfinite(record.bound());
}

void AddModelLines(const v1::Session& session, std::vector<Finding>& lines) {
  const v1::CoordinatorRecord& record = session.coordinator();
  if (HasBound(record)) lines.push_back({"bound", record.bound()});
  if (record.has_incumbent_value()) {
    lines.push_back({"incumbent", record.incumbent_value()});
  }
  if (record.has_gap()) lines.push_back({"gap", GapText(record)});
  if (!record.progress().empty()) {
    lines.push_back({"nodes", record.progress().rbegin()->nodes()});
    lines.push_back({"open nodes", record.progress().rbegin()->open_nodes()});
  }
  if (record.status().empty()) lines.push_back({"note", record.message()});
}

std::string DescribeSession(const v1::Session& session) {
  std::vector<Finding> lines = {
      {"session", session.id()},
      {"status", ShownStatus(session)},
      {"message", ShownMessage(session)},
      {"obstacle", session.obstacle()},
      {"owner", session.owner()},
      {"fingerprint", session.oracle_fingerprint()},
      {"created", CreationTime(session)},
      {"variables", int64_t{session.dimension()}},
      {"components", int64_t{session.component_count()}},
      {"options", session.options().ShortDebugString()},
      {"limits", session.limits().ShortDebugString()},
      {"stored", SizeText(session.stored_bytes())},
      {"rounds", session.rounds()},
      {"seconds", absl::StrFormat("%.1f", session.elapsed_seconds())}};
  if (session.has_best_value()) lines.push_back({"best", session.best_value()});
  AddModelLines(session, lines);
  lines.push_back({"waiting for", ComponentList(session.waiting_components())});
  for (const v1::Worker& worker : session.workers()) {
    const std::string held = ComponentList(worker.leased_components());
    lines.push_back(
        {"worker",
         absl::StrCat(worker.name(), ": ", worker.answers(), " answers, holds ",
                      held.empty() ? "none" : held)});
  }
  for (const v1::OracleError& error : session.oracle_errors()) {
    lines.push_back(
        {"error", absl::StrCat("component ", error.component(), " in round ",
                               error.round(), ": ", error.message())});
  }
  const std::map<std::string, std::string> labels(session.labels().begin(),
                                                  session.labels().end());
  for (const auto& [key, value] : labels) {
    lines.push_back({"label", absl::StrCat(key, "=", value)});
  }
  return FindingsAsText(lines);
}

Outcome PrintSession(const absl::StatusOr<v1::Session>& session, bool json) {
  if (!session.ok()) return session.status();
  std::cout << (json ? JsonLine(*session) : DescribeSession(*session));
  return Exit::kSuccess;
}

// The columns of a model and of owners appear only if a session has them.
void PrintSessionTable(const std::vector<v1::Session>& sessions) {
  size_t width = 2;
  bool models = false;
  bool owners = false;
  for (const v1::Session& session : sessions) {
    width = std::max(width, session.id().size());
    models |= session.coordinator().has_bound() ||
              session.coordinator().has_incumbent_value();
    owners |= !session.owner().empty();
  }
  const auto print = [&](const std::array<std::string, 9>& cells) {
    const auto& [id, status, rounds, best, created, bound, incumbent, gap,
                 owner] = cells;
    std::cout << absl::StrFormat("%-*s  %-15s %8s %18s  %s", width, id, status,
                                 rounds, best, created);
    if (models || owners)
      std::cout << std::string(20 - std::min<size_t>(20, created.size()), ' ');
    if (models)
      std::cout << absl::StrFormat(" %18s %18s %9s", bound, incumbent, gap);
    std::cout << (owners ? "  " + owner : "") << '\n';
  };
  print({"ID", "STATUS", "ROUNDS", "BEST", "CREATED", "BOUND", "INCUMBENT",
         "GAP", "OWNER"});
  for (const v1::Session& session : sessions) {
    const v1::CoordinatorRecord& record = session.coordinator();
    const std::string best =
        NumberOrDash(session.has_best_value(), session.best_value());
    print({Printable(session.id()), ShownStatus(session),
           absl::StrCat(session.rounds()), best, CreationTime(session),
           record.has_bound() || !record.has_incumbent_value()
               ? NumberOrDash(HasBound(record), record.bound())
               : best,
           NumberOrDash(record.has_incumbent_value(), record.incumbent_value()),
           GapText(record),
           session.owner().empty() ? "-" : Printable(session.owner())});
  }
}

// A mistyped status must not look like one that no session has.
absl::Status CheckFilter(const SessionFilter& filter,
                         const std::vector<v1::Session>& sessions) {
  if (const double age = filter.older_than_seconds.value_or(0);
      !(age >= 0 && std::isfinite(age))) {
    return absl::InvalidArgumentError(
        "--older-than must be finite and at least 0");
  }
  std::set<std::string> known = {lagrangian::kOptimalStatus,
                                 lagrangian::kBranchingStatus};
  for (int status = v1::STATUS_RUNNING; v1::Status_IsValid(status); ++status) {
    known.insert(StatusName(static_cast<v1::Status>(status)));
  }
  for (const v1::Session& session : sessions)
    known.insert(ShownStatus(session));
  for (const std::string& status : filter.statuses) {
    if (known.contains(status)) continue;
    return absl::InvalidArgumentError(absl::StrCat("--status is \"", status,
                                                   "\"; it must be among ",
                                                   absl::StrJoin(known, ", ")));
  }
  return absl::OkStatus();
}

bool Chooses(const SessionFilter& filter, const v1::Session& session) {
  using google::protobuf::util::TimeUtil;
  const auto names = [&](const std::string& status) {
    return std::ranges::count(filter.statuses, status) > 0;
  };
  if (session.status() == v1::STATUS_RUNNING && !names("running")) return false;
  if (session.coordinator().posts_tasks() && !names(ShownStatus(session)))
    return false;
  if (!filter.statuses.empty() && !names(ShownStatus(session))) return false;
  if (!filter.older_than_seconds) return true;
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  const double age =
      (now / std::chrono::milliseconds(1) -
       TimeUtil::TimestampToMilliseconds(session.change_time())) /
      1e3;
  return session.has_change_time() && age >= *filter.older_than_seconds;
}

}  // namespace

Outcome RunList(const client::Client& client, const Arguments& arguments) {
  const auto sessions = client.ListSessions();
  if (!sessions.ok()) return sessions.status();
  if (arguments.json) {
    v1::ListSessionsResponse all;
    all.mutable_sessions()->Add(sessions->begin(), sessions->end());
    std::cout << JsonLine(all);
    return Exit::kSuccess;
  }
  PrintSessionTable(*sessions);
  return Exit::kSuccess;
}

Outcome RunShow(const client::Client& client, const Arguments& arguments) {
  return PrintSession(client.GetSession(arguments.create.session_id()),
                      arguments.json);
}

Outcome RunWatch(const client::Client& client, const Arguments& arguments) {
  v1::WatchSessionRequest request;
  request.set_session_id(arguments.create.session_id());
  request.set_first_round(arguments.first_round);
  request.set_past_only(arguments.past_only);
  IterationLog log(std::cout);
  const absl::Status watched =
      client.WatchSession(request, [&](const v1::RoundReport& report) {
        if (arguments.json) {
          std::cout << JsonLine(report) << std::flush;
        } else {
          log.Add(report);
        }
      });
  if (!watched.ok()) return watched;
  const auto session = client.GetSession(request.session_id());
  if (!session.ok()) return session.status();
  if (!arguments.json) {
    std::cout << ShownStatus(*session) << ": "
              << Printable(ShownMessage(*session)) << '\n';
  }
  const std::string status = ShownStatus(*session);
  return arguments.past_only || status == "converged" || status == "optimal"
             ? Exit::kSuccess
             : Exit::kStopped;
}

Outcome RunResult(const client::Client& client, const Arguments& arguments) {
  const auto result = client.GetResult(arguments.create.session_id());
  if (!result.ok()) return result.status();
  std::cout << JsonLine(*result);
  return Exit::kSuccess;
}

Outcome RunUpdate(const client::Client& client, const Arguments& arguments) {
  if (arguments.create.session().limits().ByteSizeLong() == 0) {
    return absl::InvalidArgumentError(
        "give --tolerance, --time-limit, --max-rounds or --cutoff");
  }
  v1::UpdateSessionRequest request;
  request.set_session_id(arguments.create.session_id());
  *request.mutable_limits() = arguments.create.session().limits();
  return PrintSession(client.UpdateSession(request), arguments.json);
}

Outcome RunCancel(const client::Client& client, const Arguments& arguments) {
  return PrintSession(client.CancelSession(arguments.create.session_id()),
                      arguments.json);
}

Outcome RunDelete(const client::Client& client, const Arguments& arguments) {
  const SessionFilter& filter = arguments.filter;
  if (!arguments.create.session_id().empty()) {
    RETURN_IF_ERROR(client.DeleteSession(arguments.create.session_id()));
    return Exit::kSuccess;
  }
  if (filter.statuses.empty() && !filter.older_than_seconds) {
    return absl::InvalidArgumentError(
        "give a session's id, --status or --older-than");
  }
  ASSIGN_OR_RETURN(const auto sessions, client.ListSessions());
  RETURN_IF_ERROR(CheckFilter(filter, sessions));
  for (const v1::Session& session : sessions) {
    if (!Chooses(filter, session)) continue;
    if (!filter.dry_run) {
      const absl::Status deleted = client.DeleteUnchangedSession(session);
      if (absl::IsAborted(deleted) || absl::IsNotFound(deleted)) continue;
      RETURN_IF_ERROR(deleted);
    }
    std::cout << Printable(session.id()) << '\n' << std::flush;
  }
  return Exit::kSuccess;
}

Outcome RunImport(const client::Client& client, const Arguments& arguments) {
  return PrintSession(
      client.ImportSession(arguments.path, arguments.create.session_id()),
      arguments.json);
}

}  // namespace proxbundle::cli
