#include <future>

#include "tests/server/harness.h"

namespace proxbundle::server {

using WorkersTest = ServiceTest;

TEST_F(WorkersTest, IteratesDoNotDependOnTheWorkers) {
  problem_ = MedianProblem(6, 5);
  Must(Create("one"));
  Must(Create("many"));
  FakeWorker(call(), "one").Serve(problem_);
  {
    std::vector<std::jthread> workers;
    for (const char* hello : {"", "capacity: 1", "components: [4, 1]"}) {
      workers.emplace_back(
          [=, this] { FakeWorker(call(), "many", hello).Serve(problem_); });
    }
  }
  ExpectToConverge("many");
  const auto iterate = [](const v1::RoundReport& report) {
    return std::vector(report.iterate().begin(), report.iterate().end());
  };
  EXPECT_TRUE(std::ranges::equal(Watch("include_points: true", "one"),
                                 Watch("include_points: true", "many"), {},
                                 iterate, iterate));
}

TEST_F(WorkersTest, AStreamHasAWelcomeAnAcknowledgementPerBatchAndAnEnd) {
  Must(Create("s",
              "limits { max_rounds: 3 } scheduling { lease_seconds: 700 }"));
  FakeWorker worker(call(), "s");
  for (int round = 1; round <= 3; ++round) {
    const v1::Query query = worker.NextQuery();
    EXPECT_EQ(query.round(), round);
    Must(worker.Submit(problem_.Answer(query)));
    const v1::Acknowledgement acknowledgement = worker.NextAcknowledgement();
    EXPECT_EQ(acknowledgement.token(), query.token());
    EXPECT_EQ(acknowledgement.accepted(), 3);
  }
  Must(worker.AwaitEnd());
  EXPECT_EQ(worker.responses().front().welcome().lease_seconds(), 700);
  EXPECT_EQ(worker.responses().back().finished().status(),
            v1::STATUS_ROUND_LIMIT);

  FakeWorker latecomer(call(), "s");
  EXPECT_TRUE(latecomer.responses().at(0).has_welcome());
  EXPECT_TRUE(latecomer.responses().at(0).has_finished());
}

TEST_F(WorkersTest, RepeatedAndLateAnswersAreIgnoredInOrder) {
  Must(Create());
  Play(1);
  FakeWorker worker(call(), "s");
  const v1::Query query = worker.NextQuery();
  v1::AnswerBatch lie = problem_.Answer(query);
  lie.mutable_exact()->set_values(0, -1e9);
  for (const v1::AnswerBatch& batch : {problem_.Answer(query, {0}), lie, lie}) {
    Must(worker.Submit(batch));
  }
  EXPECT_EQ(worker.NextQuery().round(), 3);
  Must(worker.Submit(lie));
  for (const auto& [accepted, ignored] :
       {std::pair(1, 0), {2, 1}, {0, 3}, {0, 3}}) {
    const v1::Acknowledgement acknowledgement = worker.NextAcknowledgement();
    EXPECT_EQ(acknowledgement.accepted(), accepted);
    EXPECT_EQ(acknowledgement.ignored(), ignored);
  }
  EXPECT_NEAR(Watch().at(1).value(), problem_.Value(query.point()), 1e-9);
}

TEST_F(WorkersTest, ARefusedBatchChangesNothing) {
  Must(Create());
  const v1::Query query = AskFor().query();
  v1::AnswerBatch batch = problem_.Answer(query);
  batch.mutable_exact()->set_values(2, NAN);
  EXPECT_TRUE(Fails(TellTo(batch), Code::kInvalidArgument, "component 2: "));
  EXPECT_EQ(AskFor().query().DebugString(), query.DebugString());
  ExpectToConverge();
}

TEST_F(WorkersTest, AnAnswerToNoQueryIsRefused) {
  Must(Create());
  Must(Create("other"));
  v1::AnswerBatch batch = problem_.Answer(AskFor().query());
  EXPECT_TRUE(
      Fails(TellTo(batch, "other"), Code::kInvalidArgument, "no query"));
  Must(Delete());
  Must(Create());
  EXPECT_TRUE(Fails(TellTo(batch), Code::kInvalidArgument, batch.token()));
  for (const std::string& token :
       {std::string(), "2" + AskFor().query().token()}) {
    batch.set_token(token);
    EXPECT_TRUE(Fails(TellTo(batch), Code::kInvalidArgument, "no query"));
  }
}

TEST_F(WorkersTest, ASilentWorkerLosesItsLeaseAndItsAnswerStillCounts) {
  Must(Create("s", "scheduling { lease_seconds: 0.05 }"));
  FakeWorker silent(call(), "s");
  const v1::Query query = silent.NextQuery();
  FakeWorker other(call(), "s");
  EXPECT_EQ(other.NextQuery().token(), query.token());
  EXPECT_GE(observer_.expired_leases, 1);
  Must(silent.Submit(problem_.Answer(query)));
  EXPECT_EQ(silent.NextAcknowledgement().accepted(), 3);
}

TEST_F(WorkersTest, HeartbeatsKeepALeaseBeyondItsLength) {
  Must(Create("s", "scheduling { lease_seconds: 1.5 }"));
  FakeWorker slow(call(), "s", "worker_name: 'slow'");
  FakeWorker other(call(), "s");
  ASSERT_TRUE(Eventually([&] {
    slow.Heartbeat();
    return Must(Get()).elapsed_seconds() > 2;
  }));
  EXPECT_FALSE(other.HasQuery());
  const v1::Worker shown = Must(Get()).workers(0);
  EXPECT_EQ(shown.name(), "slow");
  EXPECT_THAT(shown.leased_components(), ElementsAre(0, 1, 2));
}

TEST_F(WorkersTest, ADepartedWorkersComponentsMoveAtOnce) {
  Must(Create());
  auto first = std::make_unique<FakeWorker>(call(), "s");
  Must(first->Submit(problem_.Answer(first->NextQuery(), {1})));
  FakeWorker second(call(), "s");
  // A script does not wait for a lease.
  EXPECT_THAT(AskFor().query().components(), ElementsAre(0, 2));
  first.reset();
  EXPECT_THAT(second.NextQuery().components(), ElementsAre(0, 2));
}

TEST_F(WorkersTest, AnOracleErrorShowsAndLeavesItsComponentOpen) {
  Must(Create());
  FakeWorker failing(call(), "s");
  v1::AnswerBatch batch = problem_.Answer(failing.NextQuery(), {0, 2});
  *batch.add_answers() =
      FromText<v1::Answer>("component: 1 error: 'no licence'");
  Must(failing.Submit(batch));
  EXPECT_EQ(failing.NextAcknowledgement().accepted(), 2);
  const v1::Session session = Must(Get());
  EXPECT_EQ(session.oracle_errors(0).ShortDebugString(),
            R"(component: 1 round: 1 message: "no licence")");
  EXPECT_THAT(session.waiting_components(), ElementsAre(1));
  const v1::Query retry = failing.NextQuery();
  EXPECT_GT(Must(Get()).elapsed_seconds(), 1.0);
  Must(failing.Submit(problem_.Answer(retry)));
  EXPECT_THAT(Must(Get()).oracle_errors(), IsEmpty());
}

TEST_F(WorkersTest, AskWaitsForWorkOrForItsCallerToGo) {
  Must(Create());
  const v1::Query query = AskFor().query();
  Must(TellTo(problem_.Answer(query, {0})));
  const auto request =
      FromText<v1::AskRequest>("session_id: 's' components: 0");
  auto asked =
      std::async(std::launch::async, [&] { return Ask(call(), request); });
  Call abandoned = call();
  abandoned.cancelled = [] { return true; };
  EXPECT_TRUE(Fails(Ask(abandoned, request), Code::kCancelled));
  Must(TellTo(problem_.Answer(query)));
  EXPECT_EQ(Must(asked.get()).query().round(), 2);
}

TEST_F(WorkersTest, ABadHelloIsRefused) {
  Must(Create());
  EXPECT_TRUE(
      Fails(FakeWorker(call(), "t").AwaitEnd(), Code::kNotFound, "\"t\""));
  for (const auto& [hello, cause] :
       {std::pair("capacity: -1", "capacity is -1"),
        {"components: 3", "components[0]"},
        {"components: [1, 1]", "twice"}}) {
    EXPECT_TRUE(Fails(FakeWorker(call(), "s", hello).AwaitEnd(),
                      Code::kInvalidArgument, cause));
  }
  EXPECT_THAT(Must(Get()).workers(), IsEmpty());
}

}  // namespace proxbundle::server
