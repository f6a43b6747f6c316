// The C++ client of a proxbundle server.
//
//   auto client = Client::Connect("localhost:50051");
//   v1::CreateSessionRequest request;
//   v1::Problem& problem = *request.mutable_session()->mutable_problem();
//   problem.set_dimension(1);
//   problem.add_components();
//   auto result = client->Solve(request, [](const Query& query) {
//     const double x = query.point[0];
//     return Answer::Exact(std::abs(x - 3), {x < 3 ? -1.0 : 1.0});
//   });

#ifndef PROXBUNDLE_CLIENT_CLIENT_H_
#define PROXBUNDLE_CLIENT_CLIENT_H_

#include <functional>
#include <memory>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "proxbundle/client/options.h"
#include "proxbundle/client/oracle.h"
#include "proxbundle/v1/service.pb.h"

namespace proxbundle::client {

class Connection;

using RoundCallback = std::function<void(const v1::RoundReport&)>;

// A connection to a server. Copies share it, and all methods are thread-safe.
// The messages are documented in proto/proxbundle/v1. While the server is
// away, calls wait and retry for ConnectOptions::reconnect_seconds.
class Client {
 public:
  // Fails with UNAVAILABLE if no server answers at HOST:PORT.
  static absl::StatusOr<Client> Connect(const std::string& address,
                                        const ConnectOptions& options = {});

  // Creates or resumes a session, serves it until it stops, and returns its
  // result. `on_round` gets each new round on a thread of its own, and must not
  // throw.
  absl::StatusOr<v1::Result> Solve(const v1::CreateSessionRequest& request,
                                   const Oracle& oracle,
                                   const WorkerOptions& options = {},
                                   const RoundCallback& on_round = {}) const;

  // Answers a session's queries until it stops, and returns why it did. The
  // leases stay alive however long the oracle takes.
  absl::StatusOr<v1::Finished> Serve(const std::string& session_id,
                                     const Oracle& oracle,
                                     const WorkerOptions& options = {}) const;

  // Reports each round once and in order until the session stops, or with
  // CANCELLED until `stop` is requested.
  absl::Status WatchSession(const v1::WatchSessionRequest& request,
                            const RoundCallback& on_round,
                            const std::stop_token& stop = {}) const;

  absl::StatusOr<v1::Session> CreateSession(
      const v1::CreateSessionRequest& request) const;
  absl::StatusOr<v1::Session> GetSession(const std::string& session_id,
                                         bool include_problem = false) const;
  // Every page.
  absl::StatusOr<std::vector<v1::Session>> ListSessions() const;
  absl::StatusOr<v1::Session> UpdateSession(
      const v1::UpdateSessionRequest& request) const;
  absl::StatusOr<v1::Session> AddVariables(
      const v1::AddVariablesRequest& request) const;
  absl::StatusOr<v1::Session> CancelSession(
      const std::string& session_id) const;
  // The same, but a coordinator's search goes on.
  absl::StatusOr<v1::Session> CancelRounds(const std::string& session_id) const;
  absl::Status DeleteSession(const std::string& session_id) const;
  // ABORTED if the session has changed since it was described so.
  absl::Status DeleteUnchangedSession(const v1::Session& session) const;
  absl::StatusOr<v1::AskResponse> Ask(const v1::AskRequest& request) const;
  absl::StatusOr<v1::Acknowledgement> Tell(
      const v1::TellRequest& request) const;
  absl::StatusOr<v1::Result> GetResult(const std::string& session_id,
                                       bool include_columns = false) const;

  // Before the first update the record is empty, with revision 0.
  absl::StatusOr<v1::CoordinatorRecord> GetCoordinatorRecord(
      const std::string& session_id, bool include_data = true) const;
  // Gives `edit` the record with its data, and stores it if `edit` returns
  // true. If another process came between the two, or the reply was lost,
  // `edit` is called again on the newer record. Returns the record as it then
  // is.
  absl::StatusOr<v1::CoordinatorRecord> UpdateCoordinatorRecord(
      const std::string& session_id,
      const std::function<bool(v1::CoordinatorRecord&)>& edit) const;

  // Has the session's workers run the tasks, and waits for their results. It is
  // CANCELLED once `stop` is requested.
  absl::StatusOr<v1::RunTasksResponse> RunTasks(
      const v1::RunTasksRequest& request,
      const std::stop_token& stop = {}) const;
  // Runs a session's tasks on the calling thread until `run` fails, or with
  // CANCELLED until `stop` is requested.
  absl::Status TakeTasks(
      const v1::Hello& hello,
      const std::function<absl::StatusOr<std::string>(const v1::Task&)>& run,
      const std::stop_token& stop) const;

  // Files appear whole or not at all, and never replace one that exists.
  absl::Status ExportSession(const std::string& session_id,
                             const std::string& path) const;
  absl::Status BackUpStore(const std::string& path) const;
  // An empty id keeps the exported one.
  absl::StatusOr<v1::Session> ImportSession(
      const std::string& path, const std::string& session_id = "") const;

  // OK if the server says that it is serving. It does not retry.
  absl::Status CheckHealth() const;

 private:
  explicit Client(std::shared_ptr<const Connection> connection);

  std::shared_ptr<const Connection> connection_;
};

}  // namespace proxbundle::client

#endif  // PROXBUNDLE_CLIENT_CLIENT_H_
