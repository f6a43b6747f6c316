// The RPCs of TaskService.

#include <algorithm>
#include <utility>
#include <vector>

#include "base/status_macros.h"
#include "server/service/api.h"
#include "server/session/batch.h"
#include "server/session/session_data.h"
#include "server/util/status.h"

namespace proxbundle::server {

absl::StatusOr<v1::RunTasksResponse> RunTasks(const Call& call,
                                              v1::RunTasksRequest request) {
  ASSIGN_OR_RETURN(const auto session,
                   call.registry.Find(call.caller, request.session_id()));
  const int count = session->settings().session().component_count();
  for (int i = 0; i < request.tasks_size(); ++i) {
    if (const int k = request.tasks(i).component(); k < 0 || k >= count) {
      return Invalid("tasks[", i, "].component is ", k, "; the session has ",
                     count, " components");
    }
  }
  return session->tasks().Run(std::move(request), call.cancelled);
}

absl::Status TakeTasks(const Call& call, const Receive& receive,
                       const Send& send) {
  v1::TakeTasksRequest first;
  ASSIGN_OR_RETURN(const bool begun, receive(first));
  if (!begun || !first.has_hello())
    return Invalid("the first message must have a hello");
  const v1::Hello& hello = first.hello();
  ASSIGN_OR_RETURN(const auto session,
                   call.registry.Find(call.caller, hello.session_id()));
  RETURN_IF_ERROR(CheckHello(session->settings(), hello));
  ASSIGN_OR_RETURN(
      std::vector<int> components,
      DecodeComponents(hello.components(),
                       session->settings().session().component_count()));
  std::ranges::sort(components);
  const auto exchange = [&](const v1::TakeTasksResponse& work)
      -> absl::StatusOr<v1::TakeTasksRequest> {
    RETURN_IF_ERROR(send(work));
    v1::TakeTasksRequest reply;
    ASSIGN_OR_RETURN(const bool answered, receive(reply));
    if (!answered) return absl::CancelledError("the taker has gone");
    return reply;
  };
  return session->tasks().Serve(components, exchange, call.cancelled);
}

}  // namespace proxbundle::server
