#include "client/cli/model_session.h"

#include <algorithm>
#include <filesystem>
#include <mutex>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/cli/formats.h"
#include "client/cli/output.h"

namespace proxbundle::cli {
namespace {

constexpr char kFingerprintLabel[] = "fingerprint";
constexpr char kModelLabel[] = "model";

std::string FingerprintText(const Model& model) {
  return absl::StrCat(absl::Hex(model.Fingerprint(), absl::kZeroPad16));
}

absl::Status CheckSameModel(const v1::Session& session, const Model& model,
                            const std::string& path) {
  const auto& labels = session.labels();
  // A session that another client made may have no fingerprint.
  const v1::Problem problem = model.DualProblem();
  if (session.dimension() == problem.dimension() &&
      session.component_count() == problem.components_size() &&
      (!labels.contains(kFingerprintLabel) ||
       labels.at(kFingerprintLabel) == FingerprintText(model))) {
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(absl::StrCat(
      "session ", session.id(), " belongs to another model",
      labels.contains(kModelLabel) ? " (" + labels.at(kModelLabel) + ")" : "",
      " than ", path, " (", model.Description(), ")"));
}

// Whether `stored` has every field that is set in `asked`.
template <typename Message>
bool Includes(const Message& stored, const Message& asked) {
  Message merged = stored;
  merged.MergeFrom(asked);
  return merged.SerializeAsString() == stored.SerializeAsString();
}

absl::Status CheckSameSettings(const v1::Session& session,
                               const v1::Session& asked) {
  v1::Options options = session.options();
  if (options.method() == v1::METHOD_UNSPECIFIED) {
    options.set_method(v1::METHOD_AUTO);
  }
  if (Includes(options, asked.options()) &&
      Includes(session.scheduling(), asked.scheduling())) {
    return absl::OkStatus();
  }
  return absl::AlreadyExistsError(
      absl::StrCat("session ", session.id(), " exists with other settings (",
                   options.ShortDebugString(),
                   "); use another --session, with --warm-start ", session.id(),
                   " to keep its cuts"));
}

absl::StatusOr<v1::Session> CreateFor(const client::Client& client,
                                      const std::string& session_id,
                                      const Model& model,
                                      const Arguments& arguments) {
  v1::CreateSessionRequest request = arguments.create;
  request.set_session_id(session_id);
  v1::Session& session = *request.mutable_session();
  *session.mutable_problem() = model.DualProblem();
  if (const std::string& source_id = request.warm_start_session_id();
      !source_id.empty()) {
    // Another model's cuts could make the certificate false.
    auto source = client.GetSession(source_id);
    if (!source.ok()) return source;
    const absl::Status same =
        CheckSameModel(*source, model, arguments.model.path);
    if (!same.ok()) return same;
    session.mutable_problem()->clear_start();
  } else if (const std::vector<double> start = model.Start(); !start.empty()) {
    session.mutable_problem()->mutable_start()->Assign(start.begin(),
                                                       start.end());
  }
  auto& labels = *session.mutable_labels();
  labels[kFingerprintLabel] = FingerprintText(model);
  labels[kModelLabel] = Printable(model.Description());
  labels["file"] = Printable(
      std::filesystem::path(arguments.model.path).filename().string());
  return client.CreateSession(request);
}

}  // namespace

absl::StatusOr<std::unique_ptr<Model>> LoadModelOf(
    const Arguments& arguments, const std::stop_token& stop) {
  ModelOptions options = arguments.model;
  options.workers = std::max(options.workers, 1);
  options.stop = stop;
  const v1::Limits& limits = arguments.create.session().limits();
  if (limits.has_time_limit_seconds()) {
    options.time_limit = limits.time_limit_seconds();
  }
  return LoadModel(options);
}

std::string SessionIdFor(const std::string& path, uint32_t number) {
  std::string name = std::filesystem::path(path).stem().string().substr(0, 64);
  std::replace_if(
      name.begin(), name.end(),
      [](char c) { return !absl::ascii_isalnum(c) && c != '_'; }, '_');
  return absl::StrCat(name, "-", absl::Hex(number, absl::kZeroPad8));
}

absl::StatusOr<OpenedSession> OpenSession(const client::Client& client,
                                          const std::string& session_id,
                                          const Model& model,
                                          const Arguments& arguments) {
  absl::StatusOr<v1::Session> session = client.GetSession(session_id);
  if (absl::IsNotFound(session.status())) {
    const auto created = CreateFor(client, session_id, model, arguments);
    if (created.ok()) return OpenedSession{*created, true};
    if (!absl::IsAlreadyExists(created.status())) return created.status();
    // Another worker came first, unless the id is another owner's.
    session = client.GetSession(session_id);
    if (!session.ok()) return created.status();
  }
  if (!session.ok()) return session.status();
  absl::Status same = CheckSameModel(*session, model, arguments.model.path);
  same.Update(CheckSameSettings(*session, arguments.create.session()));
  if (!same.ok()) return same;
  return OpenedSession{*session, false};
}

absl::StatusOr<v1::Session> ApplyLimits(const client::Client& client,
                                        const std::string& session_id,
                                        const Arguments& arguments) {
  v1::UpdateSessionRequest request;
  request.set_session_id(session_id);
  *request.mutable_limits() = arguments.create.session().limits();
  return client.UpdateSession(request);
}

absl::StatusOr<v1::Finished> ServeModel(const client::Client& client,
                                        const std::string& session_id,
                                        Model& model,
                                        const client::WorkerOptions& options) {
  std::once_flag once;
  std::optional<v1::Finished> infeasible;
  auto finished = client.Serve(
      session_id,
      [&](const client::Query& query) {
        absl::StatusOr<client::Answer> answer = model.Evaluate(query);
        if (absl::IsFailedPrecondition(answer.status())) {
          std::call_once(once, [&] {
            infeasible.emplace().set_status(v1::STATUS_INFEASIBLE);
            infeasible->set_message(absl::StrCat(answer.status().message()));
          });
        }
        return answer;
      },
      options);
  if (!infeasible) return finished;
  client.CancelSession(session_id).IgnoreError();
  return *infeasible;
}

}  // namespace proxbundle::cli
