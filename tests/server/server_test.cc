#include "server/server.h"

#include "proxbundle/client/client.h"
#include "server/session_reader.h"
#include "tests/server/in_process_test.h"
#include "tests/server/median_oracle.h"

namespace proxbundle::server {

using ServerTest = InProcessTest;

TEST_F(ServerTest, RefusesOptionsThatCannotWork) {
  const TempFolder folder;
  Start({.data_dir = folder.path()});
  // With a store that cannot open, it could not listen even if the check
  // failed.
  EXPECT_TRUE(
      Fails(Server::Start({.listen = "0.0.0.0:0", .data_dir = folder.path()}),
            Code::kInvalidArgument, "--allow-unauthenticated"));
  EXPECT_TRUE(Fails(Server::Start({.listen = "0.0.0.0:0",
                                   .data_dir = folder.path(),
                                   .allow_unauthenticated = true}),
                    Code::kFailedPrecondition, "another server"));
  EXPECT_TRUE(Fails(Server::Start({.listen = server_->address()}),
                    Code::kFailedPrecondition, "cannot listen"));
  EXPECT_TRUE(
      Fails(Server::Start({.listen = "127.0.0.1:0", .idle_seconds = NAN}),
            Code::kInvalidArgument, "idle_seconds is nan"));
  EXPECT_TRUE(Fails(Server::Start({.listen = "127.0.0.1:0",
                                   .data_dir = folder.Write("file", "")}),
                    Code::kFailedPrecondition, "data folder"));
}

TEST_F(ServerTest, AReaderSeesSessionsAndTheirHistory) {
  Start();
  const auto client = Must(client::Client::Connect(server_->address()));
  Must(client.Serve("s", MedianOracle(problem_)));
  const auto reader = Must(server_->NewReader(""));
  EXPECT_EQ(Must(reader->List({})).sessions(0).id(), "s");
  EXPECT_EQ(Must(reader->Get("s")).status(), v1::STATUS_CONVERGED);
  const std::vector<v1::RoundReport> reports = Must(reader->History("s", 2, 2));
  ASSERT_EQ(reports.size(), 2);
  EXPECT_EQ(reports[0].round(), 2);
  EXPECT_TRUE(Fails(reader->History("t", 1, 1), Code::kNotFound));
}

TEST_F(ServerTest, SigtermEndsOpenCallsAsUnavailableAndKeepsTheOpenRound) {
  const TempFolder folder;
  const std::vector<std::string> flags = {"--data-dir", folder.path(),
                                          "--sync-on-commit"};
  ServerProcess first(flags);
  channel_ = Dial(first.address());
  Must(RawCall(channel_, "CreateSession").Exchange(problem_.Request("s")));
  RawCall watcher(channel_, "WatchSession");
  watcher.Write(FromText<v1::WatchSessionRequest>("session_id: 's'"));
  RawCall mute(channel_, "Evaluate");
  RawCall worker(channel_, "Evaluate");
  const v1::Query query = Greet(worker);
  worker.Write(Answers(query, {1}));
  v1::EvaluateResponse acknowledged;
  ASSERT_TRUE(worker.Read(acknowledged));
  EXPECT_NE(ServerProcess(flags, folder / "log").Stop(0), 0);
  EXPECT_THAT(Slurp(folder / "log"), HasSubstr("another server is using it"));

  EXPECT_EQ(first.Stop(SIGTERM), 0);
  for (RawCall* call : {&watcher, &mute, &worker}) {
    EXPECT_TRUE(Fails(call->Finish(), Code::kUnavailable));
  }
  const ServerProcess second(flags);
  RawCall again(Dial(second.address()), "Evaluate");
  const v1::Query resumed = Greet(again);
  EXPECT_EQ(resumed.token(), query.token());
  EXPECT_THAT(resumed.components(), ElementsAre(0, 2));
}

}  // namespace proxbundle::server
