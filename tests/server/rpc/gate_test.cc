#include <set>

#include "proxbundle/client/client.h"
#include "tests/server/median_oracle.h"
#include "tests/server/raw_call.h"
#include "tests/server/support.h"

namespace proxbundle::server {

class GateTest : public testing::Test {
 protected:
  // Every method that the .proto declares, so that a new one cannot be missed.
  static std::set<std::string> AllMethods() {
    const auto& service = *v1::Hello::descriptor()->file()->service(0);
    std::set<std::string> names;
    for (int i = 0; i < service.method_count(); ++i) {
      names.insert(service.method(i)->name());
    }
    return names;
  }

  client::Client As(const std::string& token) const {
    return Must(client::Client::Connect(
        server_.address(), {.token = token, .connect_seconds = 60}));
  }

  TempFolder folder_;
  ServerProcess server_{
      {"--log-level", "debug", "--data-dir", folder_ / "data", "--token-file",
       folder_.Write("tokens",
                     "ann-secret ann\nbob-secret\nops-secret ops admin\n")},
      folder_ / "log"};
  const std::shared_ptr<grpc::Channel> channel_ = Dial(server_.address());
  const MedianProblem problem_;
};

TEST_F(GateTest, EveryMethodButHealthRefusesAMissingOrWrongToken) {
  std::set<std::string> methods = AllMethods();
  methods.insert(
      {"/grpc.reflection.v1.ServerReflection/ServerReflectionInfo",
       "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"});
  for (const std::string& method : methods) {
    for (const char* header : {"", "Bearer ", "Bearer eve-secret",
                               "Bearer ann-secre", "ann-secret"}) {
      // The refusal does not wait for a request.
      EXPECT_TRUE(Fails(RawCall(channel_, method, header).Finish(),
                        Code::kUnauthenticated))
          << method << " with " << header;
    }
    const absl::Status status = RawCall(channel_, method, "Bearer ann-secret")
                                    .Exchange(std::string())
                                    .status();
    EXPECT_FALSE(absl::IsUnauthenticated(status) ||
                 absl::IsUnimplemented(status))
        << method;
  }
  EXPECT_TRUE(As("").CheckHealth().ok());
  EXPECT_EQ(server_.Stop(SIGTERM), 0);
  EXPECT_THAT(Slurp(folder_ / "log"), testing::Not(HasSubstr("-secre")));
}

TEST_F(GateTest, OneTokenCannotReadFeedOrDeleteAnothersSession) {
  Must(As("ann-secret").CreateSession(problem_.Request("s")));
  const auto ask = FromText<v1::AskRequest>("session_id: 's'");
  const v1::Query query = Must(As("ann-secret").Ask(ask)).query();
  const auto as_bob = [&](const std::string& method, const auto& request) {
    return RawCall(channel_, method, "Bearer bob-secret").Exchange(request);
  };

  // All the others take the session's id as their first field.
  for (const std::string& method : AllMethods()) {
    if (std::set<std::string>{"CreateSession", "ListSessions", "Evaluate",
                              "ImportSession", "BackUpStore"}
            .contains(method)) {
      continue;
    }
    EXPECT_TRUE(Fails(as_bob(method, ask), Code::kNotFound, "\"s\"")) << method;
  }
  auto tell = FromText<v1::TellRequest>("session_id: 's'");
  *tell.mutable_answers() = problem_.Answer(query);
  EXPECT_TRUE(Fails(as_bob("Tell", tell), Code::kNotFound));
  EXPECT_TRUE(Fails(as_bob("Evaluate", FromText<v1::EvaluateRequest>(
                                           "hello { session_id: 's' }")),
                    Code::kNotFound));
  v1::CreateSessionRequest create = problem_.Request("s");
  EXPECT_TRUE(Fails(as_bob("CreateSession", create), Code::kAlreadyExists));
  create.set_session_id("t");
  create.set_warm_start_session_id("s");
  EXPECT_TRUE(Fails(as_bob("CreateSession", create), Code::kNotFound));
  EXPECT_TRUE(
      Fails(as_bob("BackUpStore", std::string()), Code::kPermissionDenied));
  Must(As("ann-secret").ExportSession("s", folder_ / "export"));
  EXPECT_TRUE(Fails(As("bob-secret").ImportSession(folder_ / "export"),
                    Code::kAlreadyExists));
  EXPECT_THAT(Must(As("bob-secret").ListSessions()), IsEmpty());

  EXPECT_EQ(Must(As("ann-secret").Ask(ask)).query().DebugString(),
            query.DebugString());
  Must(As("bob-secret").ImportSession(folder_ / "export", "bobs"));
  EXPECT_EQ(Must(As("ann-secret").ListSessions()).size(), 1);
  EXPECT_EQ(Must(As("ops-secret").ListSessions()).size(), 2);
  Must(As("ops-secret").BackUpStore(folder_ / "backup"));
  EXPECT_THAT(Slurp(folder_ / "backup"), testing::Not(HasSubstr("-secret")));
  Must(As("ops-secret").DeleteSession("s"));
}

TEST_F(GateTest, AClientsTextCannotForgeALogLine) {
  const client::Client client = As("ann-secret");
  Must(client.CreateSession(problem_.Request("s")));
  const client::Oracle failing = [](const client::Query&) {
    return absl::InternalError("{} %s\nforged");
  };
  EXPECT_FALSE(client.Serve("s", failing, {.name = "w\nforged"}).ok());
  EXPECT_EQ(server_.Stop(SIGTERM), 0);
  EXPECT_THAT(Slurp(folder_ / "log"), HasSubstr("{} %s\\nforged"));
  EXPECT_THAT(Slurp(folder_ / "log"), testing::Not(HasSubstr("\nforged")));
}

}  // namespace proxbundle::server
