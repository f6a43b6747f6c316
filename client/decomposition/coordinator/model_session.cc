#include "client/decomposition/coordinator/model_session.h"

#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/coordinator/verdict.h"
#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {
namespace {

std::string StoredFingerprint(const v1::Session& session) {
  const auto& labels = session.labels();
  return session.oracle_fingerprint().empty() &&
                 labels.contains(kFingerprintLabel)
             ? labels.at(kFingerprintLabel)
             : session.oracle_fingerprint();
}

// A session that another client made may have no fingerprint. Its problem then
// says all that can be known, in the parts that do not depend on who wrote it.
absl::StatusOr<bool> BelongsTo(const client::Client& client,
                               const v1::Session& session,
                               const DualModel& model) {
  if (const std::string stored = StoredFingerprint(session); !stored.empty()) {
    return stored == FingerprintText(model);
  }
  ASSIGN_OR_RETURN(const v1::Session whole,
                   client.GetSession(session.id(), /*include_problem=*/true));
  const auto essence = [](v1::Problem problem) {
    problem.clear_start();
    if (problem.sense() == v1::SENSE_MINIMIZE) problem.clear_sense();
    for (auto [field, absent] : {std::pair(problem.mutable_lower(), -kNoBound),
                                 std::pair(problem.mutable_upper(), kNoBound),
                                 std::pair(problem.mutable_linear(), 0.0)}) {
      field->Resize(problem.dimension(), absent);
    }
    if (problem.constraints().lower().empty()) problem.clear_constraints();
    return problem.SerializeAsString();
  };
  return essence(whole.problem()) == essence(model.DualProblem());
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
                   "); use another session, with a warm start from this one to "
                   "keep its cuts"));
}

// To the server, a record without a bound means that the best value is one.
absl::Status DisownBestValue(const client::Client& client,
                             const v1::Session& session,
                             const DualModel& model) {
  if (!model.fixes_first_stage() || session.coordinator().has_bound()) {
    return absl::OkStatus();
  }
  const auto edit = [&](v1::CoordinatorRecord& record) {
    if (record.has_bound()) return false;
    record.set_bound(model.maximizes() ? kNoBound : -kNoBound);
    return true;
  };
  return client.UpdateCoordinatorRecord(session.id(), edit).status();
}

absl::StatusOr<v1::Session> CreateFor(const client::Client& client,
                                      v1::CreateSessionRequest request,
                                      const DualModel& model,
                                      const Deadline& deadline) {
  v1::Session& session = *request.mutable_session();
  session.set_oracle_fingerprint(FingerprintText(model));
  *session.mutable_problem() = model.DualProblem();
  if (model.fixes_first_stage()) {
    (*session.mutable_labels())[kFormLabel] = kFirstStageForm;
    session.mutable_limits()->clear_cutoff();
  }
  const std::string& source_id = request.warm_start_session_id();
  if (source_id.empty()) {
    if (const std::vector<double> start = model.Start(deadline);
        !start.empty()) {
      session.mutable_problem()->mutable_start()->Assign(start.begin(),
                                                         start.end());
    }
    return client.CreateSession(request);
  }
  // Another model's cuts could make the certificate false.
  const absl::Status source = FindSession(client, source_id, model).status();
  if (absl::IsAlreadyExists(source)) {
    return absl::FailedPreconditionError(source.message());
  }
  RETURN_IF_ERROR(source);
  session.mutable_problem()->clear_start();
  ASSIGN_OR_RETURN(const v1::Session created, client.CreateSession(request));
  // The source's incumbent is this model's too.
  ASSIGN_OR_RETURN(const v1::CoordinatorRecord kept,
                   client.GetCoordinatorRecord(source_id));
  if (!kept.has_incumbent_value()) return created;
  const auto inherit = [&](v1::CoordinatorRecord& record) {
    if (record.has_incumbent_value()) return false;
    record.set_incumbent_value(kept.incumbent_value());
    record.set_data(kept.data());
    return true;
  };
  RETURN_IF_ERROR(
      client.UpdateCoordinatorRecord(created.id(), inherit).status());
  return created;
}

}  // namespace

std::string FingerprintText(const DualModel& model) {
  return absl::StrCat(absl::Hex(model.Fingerprint(), absl::kZeroPad16));
}

absl::StatusOr<v1::Session> FindSession(const client::Client& client,
                                        const std::string& session_id,
                                        const DualModel& model) {
  ASSIGN_OR_RETURN(v1::Session session, client.GetSession(session_id));
  ASSIGN_OR_RETURN(const bool belongs, BelongsTo(client, session, model));
  if (belongs) return session;
  const auto& labels = session.labels();
  const std::string other =
      labels.contains(kModelLabel) ? labels.at(kModelLabel) : "";
  const std::string difference =
      other == model.Description()
          ? absl::StrCat(" of the same size (", other,
                         "), but with other numbers")
          : absl::StrCat(other.empty() ? "" : " (" + other + ")",
                         " than this one (", model.Description(), ")");
  return absl::AlreadyExistsError(absl::StrCat(
      "session ", session_id, " belongs to another model", difference));
}

absl::StatusOr<OpenedSession> OpenSession(
    const client::Client& client, const v1::CreateSessionRequest& request,
    const DualModel& model, const Deadline& deadline) {
  const std::string& id = request.session_id();
  absl::StatusOr<v1::Session> session = absl::NotFoundError("it has no id");
  if (!id.empty()) session = FindSession(client, id, model);
  if (absl::IsNotFound(session.status())) {
    const auto created = CreateFor(client, request, model, deadline);
    if (created.ok()) {
      RETURN_IF_ERROR(DisownBestValue(client, *created, model));
      return OpenedSession{*created, true};
    }
    if (!absl::IsAlreadyExists(created.status())) return created.status();
    // Another worker came first, unless the id is another owner's.
    session = FindSession(client, id, model);
    if (absl::IsNotFound(session.status())) return created.status();
  }
  RETURN_IF_ERROR(session.status());
  RETURN_IF_ERROR(CheckSameSettings(*session, request.session()));
  RETURN_IF_ERROR(DisownBestValue(client, *session, model));
  return OpenedSession{*std::move(session), false};
}

absl::StatusOr<v1::Session> ResumeSession(const client::Client& client,
                                          const v1::Session& session,
                                          const v1::Limits& limits,
                                          const DualModel& model) {
  Verdict verdict = VerdictOf(session);
  v1::Limits merged = session.limits();
  merged.MergeFrom(limits);
  // The session would hold its incumbent to a cutoff that is meant for the
  // bound.
  if (model.fixes_first_stage()) merged.clear_cutoff();
  const bool by_gap = verdict.status == v1::STATUS_CONVERGED &&
                      session.status() != v1::STATUS_CONVERGED &&
                      session.coordinator().progress().empty();
  // Without a tree, only an audit leaves a bound in a dual's record, when it
  // corrects the session's.
  const bool settled =
      verdict.status == v1::STATUS_INFEASIBLE ||
      verdict.status == v1::STATUS_UNBOUNDED ||
      (!model.fixes_first_stage() && session.coordinator().has_bound() &&
       session.coordinator().progress().empty() &&
       (verdict.status == v1::STATUS_NUMERICAL_ERROR ||
        verdict.status == v1::STATUS_CONVERGED)) ||
      (by_gap && CloseGap(merged, model.maximizes(), verdict));
  if (settled) {
    // Whoever settled it may have died before it stopped the session.
    return session.status() == v1::STATUS_RUNNING
               ? client.CancelRounds(session.id())
               : session;
  }
  if (limits.ByteSizeLong() == 0 && !by_gap) return session;
  RETURN_IF_ERROR(Publish(client, session,
                          {session.status(), session.message()},
                          model.maximizes()));
  v1::UpdateSessionRequest request;
  request.set_session_id(session.id());
  *request.mutable_limits() = merged;
  return client.UpdateSession(request);
}

}  // namespace proxbundle::lagrangian
