#include "server/service/api.h"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/escaping.h"
#include "base/status_macros.h"
#include "server/service/admission.h"
#include "server/session/overview.h"
#include "server/store/history.h"
#include "server/util/status.h"
#include "server/util/text.h"

namespace proxbundle::server {
namespace {

using FieldList = std::vector<const google::protobuf::FieldDescriptor*>;

absl::StatusOr<FieldList> MaskedLimits(
    const v1::UpdateSessionRequest& request) {
  FieldList fields;
  for (const std::string& path : request.update_mask().paths()) {
    fields.push_back(v1::Limits::descriptor()->FindFieldByName(path));
    if (fields.back() == nullptr) {
      return Invalid("update_mask names ", Quote(path),
                     ", which is no field of Limits");
    }
  }
  return fields;
}

// A watcher reads from the store at its own pace, so the session never waits
// for it.
absl::Status SendReports(Store& store, SessionKey key, int64_t first,
                         int64_t last, bool include_points, const Send& send) {
  ASSIGN_OR_RETURN(std::vector<v1::RoundReport> reports,
                   ReadReports(store, key, first, last));
  if (std::ssize(reports) != last - first + 1) {
    return Damaged("reports are missing between rounds ", first, " and ", last);
  }
  for (v1::RoundReport& stored : reports) {
    // A local, so that one round's points are in memory at a time.
    v1::RoundReport report = std::move(stored);
    if (include_points) RETURN_IF_ERROR(ReadPoints(store, key, report));
    RETURN_IF_ERROR(send(report));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<v1::Session> GetSession(const Call& call,
                                       const v1::GetSessionRequest& request) {
  return DescribeSession(call.registry, call.caller, request.session_id(),
                         request.include_problem());
}

absl::StatusOr<v1::ListSessionsResponse> ListSessions(
    const Call& call, const v1::ListSessionsRequest& request) {
  // gRPC clients take 4 MiB unless told otherwise.
  constexpr size_t kMaxPageBytes = 3 << 20;
  if (request.page_size() < 0) {
    return Invalid("page_size is ", request.page_size(),
                   "; it must be at least 0");
  }
  std::string after;
  if (!request.page_token().empty() &&
      !(absl::WebSafeBase64Unescape(request.page_token(), &after) &&
        CheckSessionId(after).ok())) {
    return Invalid("page_token is ", Quote(request.page_token()),
                   ", which no page gave");
  }
  const int size =
      request.page_size() == 0 ? 100 : std::min(request.page_size(), 1000);
  v1::ListSessionsResponse response;
  size_t bytes = 0;
  for (v1::Session& session :
       ListSummaries(call.registry, call.caller, after, size + 1)) {
    if (response.sessions_size() == size || bytes > kMaxPageBytes) {
      response.set_next_page_token(
          absl::WebSafeBase64Escape(response.sessions().rbegin()->id()));
      break;
    }
    if (const int moments = session.coordinator().progress_size();
        moments > 1) {
      session.mutable_coordinator()->mutable_progress()->DeleteSubrange(
          0, moments - 1);
    }
    bytes += session.ByteSizeLong();
    *response.add_sessions() = std::move(session);
  }
  return response;
}

absl::StatusOr<v1::Session> UpdateSession(
    const Call& call, const v1::UpdateSessionRequest& request) {
  ASSIGN_OR_RETURN(const auto session,
                   call.registry.Find(call.caller, request.session_id()));
  ASSIGN_OR_RETURN(FieldList fields, MaskedLimits(request));
  const google::protobuf::Reflection& reflection = *v1::Limits::GetReflection();
  if (fields.empty()) reflection.ListFields(request.limits(), &fields);
  // Swapping a field twice would undo it.
  std::ranges::sort(fields);
  fields.erase(std::unique(fields.begin(), fields.end()), fields.end());
  RETURN_IF_ERROR(session->UpdateLimits([&](v1::Limits& limits) {
    v1::Limits wanted = request.limits();
    reflection.SwapFields(&limits, &wanted, fields);
  }));
  return session->Describe(false);
}

absl::StatusOr<v1::Session> CancelSession(
    const Call& call, const v1::CancelSessionRequest& request) {
  ASSIGN_OR_RETURN(const auto session,
                   call.registry.Find(call.caller, request.session_id()));
  const bool had_stopped = session->Summary().status() != v1::STATUS_RUNNING;
  RETURN_IF_ERROR(session->Cancel());
  if (!request.rounds_only())
    RETURN_IF_ERROR(session->coordinator().EndTasks(had_stopped));
  return session->Describe(false);
}

absl::StatusOr<google::protobuf::Empty> DeleteSession(
    const Call& call, const v1::DeleteSessionRequest& request) {
  std::optional<int64_t> change_milliseconds;
  if (request.has_change_time()) {
    const google::protobuf::Timestamp& time = request.change_time();
    change_milliseconds =
        1000 * std::clamp<int64_t>(time.seconds(), 0, int64_t{1} << 40) +
        time.nanos() / 1'000'000;
  }
  RETURN_IF_ERROR(call.registry.Remove(call.caller, request.session_id(),
                                       change_milliseconds));
  return google::protobuf::Empty();
}

absl::StatusOr<v1::Session> AddVariables(
    const Call& call, const v1::AddVariablesRequest& request) {
  ASSIGN_OR_RETURN(const auto session,
                   call.registry.Find(call.caller, request.session_id()));
  RETURN_IF_ERROR(session->AddVariables(request));
  return session->Describe(false);
}

absl::StatusOr<v1::AskResponse> Ask(const Call& call,
                                    const v1::AskRequest& request) {
  ASSIGN_OR_RETURN(const auto session,
                   call.registry.Find(call.caller, request.session_id()));
  return session->Ask(request, call.cancelled);
}

absl::StatusOr<v1::Acknowledgement> Tell(const Call& call,
                                         v1::TellRequest request) {
  ASSIGN_OR_RETURN(const auto session,
                   call.registry.Find(call.caller, request.session_id()));
  return session->Tell(std::move(*request.mutable_answers()));
}

absl::StatusOr<v1::Result> GetResult(const Call& call,
                                     const v1::GetResultRequest& request) {
  ASSIGN_OR_RETURN(const auto session,
                   call.registry.Find(call.caller, request.session_id()));
  return session->GetResult(request.include_columns());
}

absl::StatusOr<v1::CoordinatorRecord> GetCoordinatorRecord(
    const Call& call, const v1::GetCoordinatorRecordRequest& request) {
  ASSIGN_OR_RETURN(const auto session,
                   call.registry.Find(call.caller, request.session_id()));
  ASSIGN_OR_RETURN(v1::CoordinatorRecord record,
                   session->coordinator().Get(request.include_data()));
  SetGap(session->Summary(), record);
  return record;
}

absl::StatusOr<v1::CoordinatorRecord> UpdateCoordinatorRecord(
    const Call& call, v1::UpdateCoordinatorRecordRequest request) {
  ASSIGN_OR_RETURN(const auto session,
                   call.registry.Find(call.caller, request.session_id()));
  if (!request.has_record()) return Invalid("record is missing");
  ASSIGN_OR_RETURN(
      v1::CoordinatorRecord record,
      session->coordinator().Replace(std::move(*request.mutable_record())));
  SetGap(session->Summary(), record);
  return record;
}

absl::Status WatchSession(const Call& call,
                          const v1::WatchSessionRequest& request,
                          const Send& send) {
  constexpr int64_t kReportsAtOnce = 256;
  if (request.first_round() < 0) {
    return Invalid("first_round is ", request.first_round(),
                   "; it must be at least 0");
  }
  ASSIGN_OR_RETURN(const auto session,
                   call.registry.Find(call.caller, request.session_id()));
  ASSIGN_OR_RETURN(int64_t ended, session->AwaitRound(0, call.cancelled));
  for (int64_t next = std::max<int64_t>(request.first_round(), 1);;) {
    if (next > ended && !request.past_only()) {
      ASSIGN_OR_RETURN(ended, session->AwaitRound(next, call.cancelled));
    }
    if (next > ended) return absl::OkStatus();
    const int64_t last = std::min(ended, next + kReportsAtOnce - 1);
    absl::Status status =
        SendReports(call.registry.environment().store, session->key(), next,
                    last, request.include_points(), send);
    if (!status.ok()) {
      // Deletion takes the reports away, and is then the cause to give.
      RETURN_IF_ERROR(session->AwaitRound(0, call.cancelled).status());
      return status;
    }
    next = last + 1;
  }
}

}  // namespace proxbundle::server
