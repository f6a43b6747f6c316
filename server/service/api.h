#ifndef PROXBUNDLE_SERVER_SERVICE_API_H_
#define PROXBUNDLE_SERVER_SERVICE_API_H_

// The RPCs other than Evaluate, free of gRPC. Each may block.

#include <functional>

#include "absl/status/statusor.h"
#include "google/protobuf/empty.pb.h"
#include "proxbundle/v1/service.pb.h"
#include "server/session/registry.h"

namespace proxbundle::server {

// One authenticated call.
struct Call {
  Registry& registry;
  Caller caller;
  IsCancelled cancelled = [] { return false; };
};

// Sends one response of a stream, and blocks while the client is behind.
using Send = std::function<absl::Status(const google::protobuf::Message&)>;
// Reads one request of a stream. Returns false at its end.
using Receive = std::function<absl::StatusOr<bool>(google::protobuf::Message&)>;

// create.cc
absl::StatusOr<v1::Session> CreateSession(const Call& call,
                                          v1::CreateSessionRequest request);

// api.cc
absl::StatusOr<v1::Session> GetSession(const Call& call,
                                       const v1::GetSessionRequest& request);
absl::StatusOr<v1::ListSessionsResponse> ListSessions(
    const Call& call, const v1::ListSessionsRequest& request);
absl::StatusOr<v1::Session> UpdateSession(
    const Call& call, const v1::UpdateSessionRequest& request);
absl::StatusOr<v1::Session> CancelSession(
    const Call& call, const v1::CancelSessionRequest& request);
absl::StatusOr<google::protobuf::Empty> DeleteSession(
    const Call& call, const v1::DeleteSessionRequest& request);
absl::StatusOr<v1::Session> AddVariables(
    const Call& call, const v1::AddVariablesRequest& request);
absl::StatusOr<v1::AskResponse> Ask(const Call& call,
                                    const v1::AskRequest& request);
absl::StatusOr<v1::Acknowledgement> Tell(const Call& call,
                                         v1::TellRequest request);
absl::StatusOr<v1::Result> GetResult(const Call& call,
                                     const v1::GetResultRequest& request);
absl::StatusOr<v1::CoordinatorRecord> GetCoordinatorRecord(
    const Call& call, const v1::GetCoordinatorRecordRequest& request);
absl::StatusOr<v1::CoordinatorRecord> UpdateCoordinatorRecord(
    const Call& call, v1::UpdateCoordinatorRecordRequest request);
absl::Status WatchSession(const Call& call,
                          const v1::WatchSessionRequest& request,
                          const Send& send);

// tasks.cc
absl::StatusOr<v1::RunTasksResponse> RunTasks(const Call& call,
                                              v1::RunTasksRequest request);
absl::Status TakeTasks(const Call& call, const Receive& receive,
                       const Send& send);

// transfer.cc
absl::Status ExportSession(const Call& call,
                           const v1::ExportSessionRequest& request,
                           const Send& send);
absl::StatusOr<v1::Session> ImportSession(const Call& call,
                                          const Receive& receive);
absl::Status BackUpStore(const Call& call,
                         const v1::BackUpStoreRequest& request,
                         const Send& send);

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_SERVER_SERVICE_API_H_
