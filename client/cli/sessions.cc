// The commands that describe and change sessions.

#include <algorithm>
#include <iostream>
#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/cli/commands.h"
#include "client/cli/model_session.h"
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

std::string DescribeSession(const v1::Session& session) {
  std::vector<Finding> lines = {
      {"session", session.id()},
      {"status", StatusName(session.status())},
      {"message", session.message()},
      {"created", CreationTime(session)},
      {"variables", int64_t{session.dimension()}},
      {"components", int64_t{session.component_count()}},
      {"options", session.options().ShortDebugString()},
      {"limits", session.limits().ShortDebugString()},
      {"rounds", session.rounds()},
      {"seconds", absl::StrFormat("%.1f", session.elapsed_seconds())}};
  if (session.has_best_value()) lines.push_back({"best", session.best_value()});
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
  size_t width = 2;
  for (const v1::Session& session : *sessions) {
    width = std::max(width, session.id().size());
  }
  std::cout << absl::StrFormat("%-*s  %-15s %8s %18s  %s\n", width, "ID",
                               "STATUS", "ROUNDS", "BEST", "CREATED");
  for (const v1::Session& session : *sessions) {
    std::cout << absl::StrFormat(
        "%-*s  %-15s %8d %18s  %s\n", width, Printable(session.id()),
        StatusName(session.status()), session.rounds(),
        session.has_best_value()
            ? absl::StrFormat("%.11g", session.best_value())
            : "-",
        CreationTime(session));
  }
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
    std::cout << StatusName(session->status()) << ": "
              << Printable(session->message()) << '\n';
  }
  return arguments.past_only || session->status() == v1::STATUS_CONVERGED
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
  return PrintSession(
      ApplyLimits(client, arguments.create.session_id(), arguments),
      arguments.json);
}

Outcome RunCancel(const client::Client& client, const Arguments& arguments) {
  return PrintSession(client.CancelSession(arguments.create.session_id()),
                      arguments.json);
}

Outcome RunImport(const client::Client& client, const Arguments& arguments) {
  return PrintSession(
      client.ImportSession(arguments.path, arguments.create.session_id()),
      arguments.json);
}

}  // namespace proxbundle::cli
