#include "proxbundle/client/client.h"

#include <atomic>
#include <vector>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/cpp/scripted_server.h"

namespace proxbundle::client {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

// Each method takes effect, and loses its first reply.
class ForgetfulService : public v1::BundleService::Service {
 public:
  grpc::Status CreateSession(grpc::ServerContext*,
                             const v1::CreateSessionRequest* request,
                             v1::Session* session) override {
    if (calls_++ == 0) {
      first_id = request->session_id();
      return Outage();
    }
    session->set_id(request->session_id());
    return grpc::Status::OK;
  }
  grpc::Status DeleteSession(grpc::ServerContext*,
                             const v1::DeleteSessionRequest*,
                             google::protobuf::Empty*) override {
    return calls_++ == 0 ? Outage() : grpc::Status(grpc::NOT_FOUND, "gone");
  }
  grpc::Status AddVariables(grpc::ServerContext*,
                            const v1::AddVariablesRequest*,
                            v1::Session*) override {
    return calls_++ == 0 ? Outage()
                         : grpc::Status(grpc::FAILED_PRECONDITION, "5");
  }
  grpc::Status GetSession(grpc::ServerContext* context,
                          const v1::GetSessionRequest*,
                          v1::Session* session) override {
    session->set_dimension(5);
    for (const auto& [key, value] : context->client_metadata()) {
      if (key == "authorization")
        session->set_message(value.data(), value.size());
    }
    return grpc::Status::OK;
  }
  grpc::Status WatchSession(
      grpc::ServerContext*, const v1::WatchSessionRequest* request,
      grpc::ServerWriter<v1::RoundReport>* writer) override {
    v1::RoundReport report;
    for (int i = 0; i < 2; ++i) {
      report.set_round(request->first_round() + i);
      writer->Write(report);
    }
    // As gRPC ends a call that races with a server's shutdown.
    return calls_++ == 0 ? grpc::Status::CANCELLED : grpc::Status::OK;
  }
  grpc::Status ListSessions(grpc::ServerContext*,
                            const v1::ListSessionsRequest* request,
                            v1::ListSessionsResponse* page) override {
    page->add_sessions()->set_id("after-" + request->page_token());
    if (request->page_token().empty()) page->set_next_page_token("a");
    return grpc::Status::OK;
  }
  grpc::Status GetResult(grpc::ServerContext*, const v1::GetResultRequest*,
                         v1::Result*) override {
    return Outage();
  }

  std::string first_id;

 private:
  std::atomic<int> calls_ = 0;
};

class ClientTest : public testing::Test {
 protected:
  ForgetfulService service;
  ScriptedServer server{service};
  Client client = server.Connect({.token = "secret"});
};

TEST_F(ClientTest, ARetriedCreateMakesOneSession) {
  const auto session = client.CreateSession({});
  EXPECT_NE(service.first_id, "");
  EXPECT_EQ(session.value().id(), service.first_id);
}

TEST_F(ClientTest, ARetriedDeleteSucceedsButASecondDoesNot) {
  EXPECT_EQ(client.DeleteSession("s"), absl::OkStatus());
  EXPECT_EQ(client.DeleteSession("s"), absl::NotFoundError("gone"));
}

TEST_F(ClientTest, RetriedAddVariablesSeesThatItTookEffect) {
  v1::AddVariablesRequest request;
  request.set_current_dimension(3);
  request.mutable_variables()->set_count(2);
  EXPECT_EQ(client.AddVariables(request).value().dimension(), 5);
  EXPECT_TRUE(
      absl::IsFailedPrecondition(client.AddVariables(request).status()));
}

TEST_F(ClientTest, WatchGoesOnFromTheNextRound) {
  v1::WatchSessionRequest request;
  request.set_first_round(3);
  std::vector<int64_t> rounds;
  EXPECT_EQ(client.WatchSession(request,
                                [&](const v1::RoundReport& report) {
                                  rounds.push_back(report.round());
                                }),
            absl::OkStatus());
  EXPECT_THAT(rounds, ElementsAre(3, 4, 5, 6));
}

TEST_F(ClientTest, ListsEveryPage) {
  const auto sessions = client.ListSessions().value();
  ASSERT_EQ(sessions.size(), 2);
  EXPECT_EQ(sessions[1].id(), "after-a");
}

TEST_F(ClientTest, SendsItsToken) {
  EXPECT_EQ(client.GetSession("s").value().message(), "Bearer secret");
}

TEST_F(ClientTest, GivesUpAfterTheReconnectTime) {
  const absl::Status status =
      server.Connect({.reconnect_seconds = 0.2}).GetResult("s").status();
  EXPECT_TRUE(absl::IsUnavailable(status));
  EXPECT_THAT(std::string(status.message()),
              HasSubstr("within 0.2 s: restarting"));
}

TEST(ConnectTest, RefusesOptionsThatCannotWork) {
  const std::string address = "unix:" + testing::TempDir() + "no-such-socket";
  for (const ConnectOptions& options :
       {ConnectOptions{.token = "two\nlines"},
        ConnectOptions{.tls_ca_file = "no/such.pem"},
        ConnectOptions{.tls_key_file = "alone.pem"},
        ConnectOptions{.connect_seconds = -1}}) {
    EXPECT_TRUE(
        absl::IsInvalidArgument(Client::Connect(address, options).status()));
  }
  EXPECT_TRUE(absl::IsInvalidArgument(Client::Connect("no-port").status()));
  EXPECT_TRUE(absl::IsUnavailable(
      Client::Connect(address, {.connect_seconds = 0}).status()));
}

}  // namespace
}  // namespace proxbundle::client
