#include "proxbundle/client/client.h"

#include <random>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cpp/connection.h"

namespace proxbundle::client {
namespace {

using Stub = v1::BundleService::Stub;

// `repeated` says whether an earlier try may have taken effect unseen.
template <typename Request, typename Response>
absl::StatusOr<Response> Call(const Connection& connection,
                              grpc::Status (Stub::*method)(grpc::ClientContext*,
                                                           const Request&,
                                                           Response*),
                              const Request& request,
                              bool* repeated = nullptr) {
  Response response;
  int tries = 0;
  const absl::Status status = connection.Retry([&](grpc::ClientContext& context,
                                                   bool& /*reached*/) {
    ++tries;
    return FromGrpc((connection.stub().*method)(&context, request, &response));
  });
  if (repeated != nullptr) *repeated = tries > 1;
  if (!status.ok()) return status;
  return response;
}

template <typename Request>
Request RequestFor(const std::string& session_id) {
  Request request;
  request.set_session_id(session_id);
  return request;
}

absl::Status CallDelete(const Connection& connection,
                        const v1::DeleteSessionRequest& request) {
  bool repeated = false;
  const absl::Status status =
      Call(connection, &Stub::DeleteSession, request, &repeated).status();
  return repeated && absl::IsNotFound(status) ? absl::OkStatus() : status;
}

}  // namespace

Client::Client(std::shared_ptr<const Connection> connection)
    : connection_(std::move(connection)) {}

absl::StatusOr<Client> Client::Connect(const std::string& address,
                                       const ConnectOptions& options) {
  auto connection = Connection::Open(address, options);
  if (!connection.ok()) return connection.status();
  return Client(*std::move(connection));
}

absl::Status Client::CheckHealth() const { return connection_->CheckHealth(); }

absl::StatusOr<v1::Session> Client::CreateSession(
    const v1::CreateSessionRequest& request) const {
  if (!request.session_id().empty()) {
    return Call(*connection_, &Stub::CreateSession, request);
  }
  // With the id chosen here, a retry cannot make a second session.
  std::random_device random;
  v1::CreateSessionRequest named = request;
  named.set_session_id(absl::StrCat(absl::Hex(random(), absl::kZeroPad8),
                                    absl::Hex(random(), absl::kZeroPad8)));
  return Call(*connection_, &Stub::CreateSession, named);
}

absl::StatusOr<v1::Session> Client::GetSession(const std::string& session_id,
                                               bool include_problem) const {
  auto request = RequestFor<v1::GetSessionRequest>(session_id);
  request.set_include_problem(include_problem);
  return Call(*connection_, &Stub::GetSession, request);
}

absl::StatusOr<std::vector<v1::Session>> Client::ListSessions() const {
  std::vector<v1::Session> sessions;
  v1::ListSessionsRequest request;
  do {
    const auto page = Call(*connection_, &Stub::ListSessions, request);
    if (!page.ok()) return page.status();
    sessions.insert(sessions.end(), page->sessions().begin(),
                    page->sessions().end());
    request.set_page_token(page->next_page_token());
  } while (!request.page_token().empty());
  return sessions;
}

absl::StatusOr<v1::Session> Client::UpdateSession(
    const v1::UpdateSessionRequest& request) const {
  return Call(*connection_, &Stub::UpdateSession, request);
}

absl::StatusOr<v1::Session> Client::AddVariables(
    const v1::AddVariablesRequest& request) const {
  bool repeated = false;
  auto session = Call(*connection_, &Stub::AddVariables, request, &repeated);
  if (!repeated || !absl::IsFailedPrecondition(session.status()))
    return session;
  auto current = GetSession(request.session_id());
  const int wanted = request.current_dimension() + request.variables().count();
  if (current.ok() && current->dimension() == wanted) return current;
  return session;
}

absl::StatusOr<v1::Session> Client::CancelSession(
    const std::string& session_id) const {
  return Call(*connection_, &Stub::CancelSession,
              RequestFor<v1::CancelSessionRequest>(session_id));
}

absl::StatusOr<v1::Session> Client::CancelRounds(
    const std::string& session_id) const {
  auto request = RequestFor<v1::CancelSessionRequest>(session_id);
  request.set_rounds_only(true);
  return Call(*connection_, &Stub::CancelSession, request);
}

absl::Status Client::DeleteSession(const std::string& session_id) const {
  return CallDelete(*connection_,
                    RequestFor<v1::DeleteSessionRequest>(session_id));
}

absl::Status Client::DeleteUnchangedSession(const v1::Session& session) const {
  auto request = RequestFor<v1::DeleteSessionRequest>(session.id());
  *request.mutable_change_time() = session.change_time();
  return CallDelete(*connection_, request);
}

absl::StatusOr<v1::AskResponse> Client::Ask(
    const v1::AskRequest& request) const {
  return Call(*connection_, &Stub::Ask, request);
}

absl::StatusOr<v1::Acknowledgement> Client::Tell(
    const v1::TellRequest& request) const {
  return Call(*connection_, &Stub::Tell, request);
}

absl::StatusOr<v1::Result> Client::GetResult(const std::string& session_id,
                                             bool include_columns) const {
  auto request = RequestFor<v1::GetResultRequest>(session_id);
  request.set_include_columns(include_columns);
  return Call(*connection_, &Stub::GetResult, request);
}

absl::StatusOr<v1::CoordinatorRecord> Client::GetCoordinatorRecord(
    const std::string& session_id, bool include_data) const {
  auto request = RequestFor<v1::GetCoordinatorRecordRequest>(session_id);
  request.set_include_data(include_data);
  return Call(*connection_, &Stub::GetCoordinatorRecord, request);
}

absl::StatusOr<v1::CoordinatorRecord> Client::UpdateCoordinatorRecord(
    const std::string& session_id,
    const std::function<bool(v1::CoordinatorRecord&)>& edit) const {
  auto request = RequestFor<v1::UpdateCoordinatorRecordRequest>(session_id);
  v1::CoordinatorRecord& edited = *request.mutable_record();
  while (true) {
    ASSIGN_OR_RETURN(v1::CoordinatorRecord read,
                     GetCoordinatorRecord(session_id));
    edited = read;
    if (!edit(edited)) return read;
    edited.set_revision(read.revision());
    // On the wire, absent data stays as it is, and empty data replaces it.
    std::string data = edited.data();
    if (data == read.data()) {
      edited.clear_data();
    } else {
      edited.set_data(data);
    }
    auto stored = Call(*connection_, &Stub::UpdateCoordinatorRecord, request);
    if (stored.ok()) stored->set_data(std::move(data));
    if (!absl::IsAborted(stored.status())) return stored;
  }
}

absl::StatusOr<v1::RunTasksResponse> Client::RunTasks(
    const v1::RunTasksRequest& request, const std::stop_token& stop) const {
  v1::RunTasksResponse response;
  RETURN_IF_ERROR(connection_->Retry(
      [&](grpc::ClientContext& context, bool& /*reached*/) {
        const std::stop_callback cancel(stop, [&] { context.TryCancel(); });
        return FromGrpc(
            connection_->task_stub().RunTasks(&context, request, &response));
      },
      stop));
  return response;
}

absl::Status Client::TakeTasks(
    const v1::Hello& hello,
    const std::function<absl::StatusOr<std::string>(const v1::Task&)>& run,
    const std::stop_token& stop) const {
  // A failure of `run` is no outage, whatever its code.
  absl::Status failure;
  const auto attempt = [&](grpc::ClientContext& context, bool& reached) {
    const std::stop_callback cancel(stop, [&] { context.TryCancel(); });
    const auto stream = connection_->task_stub().TakeTasks(&context);
    v1::TakeTasksRequest request;
    *request.mutable_hello() = hello;
    v1::TakeTasksResponse work;
    while (failure.ok() && stream->Write(request) && stream->Read(&work)) {
      reached = true;
      request.Clear();
      for (int i = 0; i < work.tasks_size() && failure.ok(); ++i) {
        absl::StatusOr<std::string> result = run(work.tasks(i));
        failure = result.status();
        if (result.ok()) request.add_results(*std::move(result));
      }
    }
    if (!failure.ok()) context.TryCancel();
    const absl::Status ended = FromGrpc(stream->Finish());
    return failure.ok() ? ended : absl::OkStatus();
  };
  RETURN_IF_ERROR(connection_->Retry(attempt, stop));
  return failure;
}

absl::Status Client::WatchSession(const v1::WatchSessionRequest& request,
                                  const RoundCallback& on_round,
                                  const std::stop_token& stop) const {
  v1::WatchSessionRequest rest = request;
  return connection_->Retry(
      [&](grpc::ClientContext& context, bool& reached) {
        const std::stop_callback cancel(stop, [&] { context.TryCancel(); });
        const auto stream = connection_->stub().WatchSession(&context, rest);
        v1::RoundReport report;
        while (stream->Read(&report)) {
          reached = true;
          rest.set_first_round(report.round() + 1);
          on_round(report);
        }
        return FromGrpc(stream->Finish());
      },
      stop);
}

}  // namespace proxbundle::client
