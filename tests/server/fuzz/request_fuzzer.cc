// Plays a sequence of valid, altered and raw requests against one session, and
// then checks that what they stored loads again.

#include <chrono>
#include <future>
#include <vector>

#include "server/service/parse_guard.h"
#include "server/service/worker_stream.h"
#include "tests/server/fuzz/fuzzing.h"

namespace proxbundle::server {
namespace {

struct DeafLink : WorkerLink {
  void Send(v1::EvaluateResponse) override {}
  void Close(const absl::Status& status) override { ExpectNoFault(status); }
};

template <typename Request>
Request Altered(Mutator& input, Request request) {
  input.Mutate(request);
  if (input.Choose(8) != 7) return request;
  const std::string bytes =
      request.SerializeAsString() + input.Bytes(input.Choose(256));
  Request parsed;
  return ParseGuarded(bytes, {}, parsed).ok() ? parsed : request;
}

template <typename Request>
Request Named(Request request = {}) {
  request.set_session_id("s");
  return request;
}

absl::Status Work(const Call& call, Mutator& input) {
  DeafLink link;
  WorkerStream stream(call.registry, call.caller, link);
  v1::EvaluateRequest request;
  *request.mutable_hello() = Named<v1::Hello>();
  absl::Status status = stream.Handle(Altered(input, request));
  if (!status.ok()) return status;
  const v1::Query query = OpenQuery(call);
  *request.mutable_answers() = ProblemOf(query.point_size()).Answer(query);
  return stream.Handle(Altered(input, request));
}

// Calls that wait for each other, and end at the latest with their session.
using Waiting = std::vector<std::future<absl::Status>>;

void RelayTasks(const Call& call, Mutator& input, Waiting& waiting) {
  const Call patient = {call.registry, call.caller, [] { return false; }};
  v1::TakeTasksRequest hello;
  *hello.mutable_hello() = Named<v1::Hello>();
  v1::TakeTasksRequest reply;
  reply.add_results("result");
  std::vector script = {Altered(input, hello), Altered(input, reply)};
  waiting.push_back(std::async(std::launch::async, [patient, script] {
    auto next = script.begin();
    const auto receive = [&](google::protobuf::Message& message) {
      if (next == script.end()) return false;
      message.CopyFrom(*next++);
      return true;
    };
    return TakeTasks(patient, receive,
                     [](const auto&) { return absl::OkStatus(); });
  }));

  auto request = Named<v1::RunTasksRequest>();
  request.add_tasks();
  waiting.push_back(std::async(std::launch::async,
                               [patient, request = Altered(input, request)] {
                                 return RunTasks(patient, request).status();
                               }));
  waiting.back().wait_for(std::chrono::milliseconds(2));
}

absl::Status Act(const Call& call, Mutator& input, Waiting& waiting) {
  switch (input.Choose(20)) {
    case 0: {
      v1::CreateSessionRequest request = MedianProblem().Request("t");
      request.set_warm_start_session_id("s");
      return CreateSession(call, Altered(input, request)).status();
    }
    case 1: {
      auto request = Named<v1::AddVariablesRequest>();
      request.set_current_dimension(OpenQuery(call).point_size());
      request.mutable_variables()->set_count(1);
      return AddVariables(call, Altered(input, request)).status();
    }
    case 2:
      return UpdateSession(call,
                           Altered(input, Named<v1::UpdateSessionRequest>()))
          .status();
    case 3:
      return CancelSession(call,
                           Altered(input, Named<v1::CancelSessionRequest>()))
          .status();
    case 4:
      return GetSession(call, Altered(input, Named<v1::GetSessionRequest>()))
          .status();
    case 5:
      return GetResult(call, Altered(input, Named<v1::GetResultRequest>()))
          .status();
    case 6:
      return ListSessions(call, Altered(input, v1::ListSessionsRequest()))
          .status();
    case 7: {
      auto request = Altered(input, Named<v1::WatchSessionRequest>());
      request.set_past_only(true);
      return WatchSession(call, request,
                          [](const auto&) { return absl::OkStatus(); });
    }
    case 10: {
      auto request = Named<v1::UpdateCoordinatorRecordRequest>();
      request.mutable_record()->set_incumbent_value(1);
      return UpdateCoordinatorRecord(call, Altered(input, request)).status();
    }
    case 11:
      return GetCoordinatorRecord(
                 call, Altered(input, Named<v1::GetCoordinatorRecordRequest>()))
          .status();
    case 12: {
      auto request = Named<v1::DeleteSessionRequest>();
      request.mutable_change_time();
      return DeleteSession(call, Altered(input, request)).status();
    }
    case 13:
      RelayTasks(call, input, waiting);
      return absl::OkStatus();
    case 8:
    case 9:
      return Work(call, input);
    default:
      return Tell(call, Altered(input, TellFor(OpenQuery(call)))).status();
  }
}

void FuzzRequests(Mutator input) {
  const Call call = FreshService();
  ExpectNoFault(
      CreateSession(call, Altered(input, MedianProblem().Request("s")))
          .status());
  Waiting waiting;
  for (int step = 0; step < 40 && !input.empty(); ++step) {
    ExpectNoFault(Act(call, input, waiting));
  }
  Environment& environment = call.registry.environment();
  if (const auto key = call.registry.FindKey(call.caller, "s"); key.ok()) {
    ExpectNoFault(
        LoadSessionData(environment.store, *key, environment.memory).status());
  }
  DeleteEverySession(call.registry);
  for (std::future<absl::Status>& end : waiting) ExpectNoFault(end.get());
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  FuzzRequests({data, size});
  return 0;
}

}  // namespace proxbundle::server
