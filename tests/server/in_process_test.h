#ifndef PROXBUNDLE_TESTS_SERVER_IN_PROCESS_TEST_H_
#define PROXBUNDLE_TESTS_SERVER_IN_PROCESS_TEST_H_

#include <memory>
#include <string>

#include "server/server.h"
#include "spdlog/spdlog.h"
#include "tests/server/median_problem.h"
#include "tests/server/raw_call.h"
#include "tests/server/support.h"

namespace proxbundle::server {

// A server in this process, on loopback, with a session "s".
class InProcessTest : public testing::Test {
 protected:
  void Start(ServerOptions options = {}) {
    spdlog::set_level(spdlog::level::off);
    options.listen = "127.0.0.1:0";
    server_ = Must(Server::Start(options));
    channel_ = Dial(server_->address());
    Must(RawCall(channel_, "CreateSession").Exchange(problem_.Request("s")));
  }

  // Returns the first query.
  static v1::Query Greet(RawCall& call) {
    call.Write(FromText<v1::EvaluateRequest>("hello { session_id: 's' }"));
    v1::EvaluateResponse response;
    EXPECT_TRUE(call.Read(response) && response.has_welcome());
    return response.query();
  }

  v1::EvaluateRequest Answers(const v1::Query& query,
                              const std::vector<int>& components = {}) const {
    v1::EvaluateRequest request;
    *request.mutable_answers() = problem_.Answer(query, components);
    return request;
  }

  MedianProblem problem_;
  std::unique_ptr<Server> server_;
  std::shared_ptr<grpc::Channel> channel_;
};

}  // namespace proxbundle::server

#endif  // PROXBUNDLE_TESTS_SERVER_IN_PROCESS_TEST_H_
