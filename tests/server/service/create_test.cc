#include "server/session/overview.h"
#include "tests/server/harness.h"

namespace proxbundle::server {

using CreateTest = ServiceTest;

TEST_F(CreateTest, TheSameThingTwiceReturnsTheSessionAsItIs) {
  const std::string labels =
      "labels { key: 'a' value: '1' } labels { key: 'b' value: '2' } ";
  Must(Create("s", labels));
  Play(2);
  Restart();
  const v1::Session again = Must(Create("s", labels + R"(
    problem { sense: SENSE_MINIMIZE } options { method: METHOD_AUTO }
    limits { max_rounds: 1 })"));
  EXPECT_EQ(again.rounds(), 2);
  EXPECT_FALSE(again.limits().has_max_rounds());
  for (const char* other :
       {"problem { constant: 1 }", "options { rho: 1 }",
        "scheduling { asynchronous: true }", "labels { key: 'c' }"}) {
    EXPECT_TRUE(Fails(Create("s", labels + other), Code::kAlreadyExists))
        << other;
  }
}

TEST_F(CreateTest, OracleFingerprintsMustAgreeWhereBothAreGiven) {
  Must(Create("s", "oracle_fingerprint: 'a'"));
  Must(Create("plain"));
  Restart();
  const auto warm = [&](const std::string& source, const std::string& given) {
    v1::CreateSessionRequest request = problem_.Request("");
    request.set_warm_start_session_id(source);
    request.mutable_session()->set_oracle_fingerprint(given);
    return CreateSession(call(), request);
  };
  for (const auto& [id, given] : {std::pair<std::string, std::string>{"s", "a"},
                                  {"s", ""},
                                  {"plain", "b"}}) {
    const std::string field = "oracle_fingerprint: '" + given + "'";
    Must(Create(id, field));
    Must(warm(id, given));
    FakeWorker(call(), id, field).NextQuery();
  }
  const std::string other = "oracle_fingerprint: 'b'";
  EXPECT_TRUE(Fails(Create("s", other), Code::kAlreadyExists, "another model"));
  EXPECT_TRUE(
      Fails(warm("s", "b"), Code::kFailedPrecondition, "another model"));
  EXPECT_TRUE(Fails(FakeWorker(call(), "s", other).AwaitEnd(),
                    Code::kFailedPrecondition, "another model"));
  EXPECT_TRUE(Fails(warm("plain", std::string(257, 'f')),
                    Code::kInvalidArgument, "oracle_fingerprint"));
}

TEST_F(CreateTest, TheServerChoosesAnIdAndIgnoresOutputFields) {
  const v1::Session session =
      Must(Create("", "id: 'x' rounds: 9 best_value: 1"));
  EXPECT_NE(session.id(), Must(Create("")).id());
  EXPECT_EQ(Must(Get(session.id())).rounds(), 0);
  EXPECT_FALSE(session.has_best_value());
  EXPECT_GT(session.create_time().seconds(), 0);
}

TEST_F(CreateTest, KeepsEveryPartOfTheProblem) {
  const auto request = FromText<v1::CreateSessionRequest>(R"(
    session_id: "s" session { problem {
      dimension: 2 sense: SENSE_MAXIMIZE start: [1, 2] lower: [-inf, 0]
      upper: [5, inf] constant: 3 linear: [4, 5]
      components { coordinates: 1 smooth: true smoothness: 2 } components {}
      quadratic { row_starts: [0, 1, 1] columns: 0 values: -1 }
      constraints { matrix { row_starts: [0, 2] columns: [0, 1] values: [1, 1] }
                    lower: 0 upper: 9 } } })");
  EXPECT_FALSE(Must(CreateSession(call(), request)).has_problem());
  Restart();
  const v1::Session session =
      Must(GetSession(call(), FromText<v1::GetSessionRequest>(
                                  "session_id: 's' include_problem: true")));
  EXPECT_EQ(session.problem().DebugString(),
            request.session().problem().DebugString());
}

TEST_F(CreateTest, NamesWhatIsWrongAndLeavesNothing) {
  options_.limits.max_components = 4;
  const std::pair<std::string, std::string> cases[] = {
      {"problem { dimension: -3 }", "-3"},
      {"problem { dimension: 2000000000 }", "max_dimension"},
      {"problem { components {} components {} }", "max_components is 4"},
      {"problem { components { coordinates: 4 } }", "coordinates"},
      {"problem { start: [0, nan, 0, 0] }", "start"},
      {"problem { linear: 1 }", "linear"},
      {"problem { sense: 7 }", "sense is 7"},
      {"options { method: 9 }", "method is 9"},
      {"options { rho: -1 }", "rho"},
      {"limits { tolerance: nan }", "tolerance"},
      {"scheduling { lease_seconds: 0 }", "lease_seconds is 0"},
      {"scheduling { asynchronous: true } options { method: METHOD_CLASSIC }",
       "METHOD_AUTO"},
      {"labels { key: '" + std::string(20'000, 'k') + "' }", "labels"}};
  for (const auto& [text, cause] : cases) {
    EXPECT_TRUE(Fails(Create("s", text), Code::kInvalidArgument, cause))
        << cause;
  }
  for (const std::string& id : {std::string("../s"), std::string("a\nb"),
                                std::string("a'b"), std::string(129, 'a')}) {
    EXPECT_TRUE(Fails(Create(id), Code::kInvalidArgument, "session_id"));
  }
  EXPECT_EQ(MeasureUsage(call().registry).session_bytes, 0);
  Restart();
  EXPECT_THAT(Must(ListSessions(call(), {})).sessions(), IsEmpty());
}

TEST_F(CreateTest, CountsStoredSessionsAgainstTheLimit) {
  options_.limits.max_sessions = 1;
  Must(Create());
  Restart();
  EXPECT_TRUE(
      Fails(Create("t"), Code::kResourceExhausted, "max_sessions is 1"));
  Must(Create());
  Must(Delete());
  Must(Create("t"));
}

TEST_F(CreateTest, EmptyBoundsGiveASessionThatHasStopped) {
  const v1::Session session =
      Must(Create("s", "problem { lower: [1, 1, 1, 1] upper: [2, 2, 0, 2] }"));
  EXPECT_EQ(session.status(), v1::STATUS_INFEASIBLE);
  Restart();
  EXPECT_EQ(MeasureUsage(call().registry).running_sessions, 0);
  EXPECT_EQ(AskFor().finished().status(), v1::STATUS_INFEASIBLE);
}

}  // namespace proxbundle::server
