#include <future>

#include "server/util/status.h"
#include "tests/server/harness.h"

namespace proxbundle::server {

class RoundsTest : public ServiceTest {
 protected:
  static constexpr char kAsynchronous[] = "scheduling { asynchronous: true }";

  // Leaves component 2 out of the rounds until one ends without it, and returns
  // that round's query.
  v1::Query LeaveBehind() {
    Play(3);
    v1::Query query = AskFor().query();
    Must(TellTo(problem_.Answer(query, {0, 1})));
    EXPECT_TRUE(
        Eventually([&] { return Must(Get()).rounds() == query.round(); }));
    return query;
  }
};

TEST_F(RoundsTest, AQuickRoundTakesOneCommitAndOneMessage) {
  problem_ = MedianProblem(20, 3);
  Must(Create());
  FakeWorker worker(call(), "s");
  const int writes = observer_.writes;
  worker.Serve(problem_);
  const int rounds = ResultOf().rounds();
  // A stalled machine may make some rounds take two.
  EXPECT_LT(observer_.writes - writes, 2 * rounds);
  EXPECT_LT(worker.responses().size(), 2 * rounds);
  EXPECT_EQ(observer_.rounds, rounds);
}

TEST_F(RoundsTest, ABusySolverDelaysNoAcknowledgementAndNoOtherSession) {
  Must(Create());
  Play(2);
  FakeWorker worker(call(), "s");
  std::promise<void> busy;
  std::jthread long_solve;
  // Destroying it releases the solver too.
  std::promise<void> release;
  long_solve = std::jthread([&, released = release.get_future()] {
    Must(Must(call().registry.Find(call().caller, "s"))
             ->UpdateLimits([&](auto&) {
               busy.set_value();
               released.wait();
             }));
  });
  busy.get_future().wait();

  Must(worker.Submit(problem_.Answer(worker.NextQuery())));
  EXPECT_EQ(worker.NextAcknowledgement().accepted(), 3);
  EXPECT_EQ(Must(Get()).rounds(), 2);
  EXPECT_EQ(Must(ListSessions(call(), {})).sessions_size(), 1);
  // The acknowledged batch is stored, so a copy ends the round by itself.
  Must(Import(Export(), "copy"));
  EXPECT_EQ(ResultOf("copy").rounds(), 3);
  ExpectToConverge("copy");
  release.set_value();
  EXPECT_EQ(worker.NextQuery().round(), 4);
}

TEST_F(RoundsTest, TheTimeLimitStopsASessionInTheMiddleOfARound) {
  Must(Create());
  FakeWorker worker(call(), "s");
  const v1::Query query = worker.NextQuery();
  Must(worker.Submit(problem_.Answer(query, {0})));
  Must(Update("limits { time_limit_seconds: " +
              std::to_string(Must(Get()).elapsed_seconds() + 0.1) + " }"));
  Must(worker.AwaitEnd());
  const v1::Session stopped = Must(Get());
  EXPECT_EQ(stopped.status(), v1::STATUS_TIME_LIMIT);
  EXPECT_GE(stopped.elapsed_seconds(), stopped.limits().time_limit_seconds());
  EXPECT_EQ(Must(Get()).elapsed_seconds(), stopped.elapsed_seconds());

  // What a slow oracle finishes after the stop is kept too.
  EXPECT_EQ(Must(TellTo(problem_.Answer(query, {1}))).accepted(), 1);
  Must(Update("update_mask { paths: 'time_limit_seconds' }"));
  EXPECT_THAT(AskFor().query().components(), ElementsAre(2));
}

TEST_F(RoundsTest, AnAsynchronousRoundHasNoValueUntilItsStragglerAnswers) {
  Must(Create("s", kAsynchronous));
  const v1::Query query = LeaveBehind();
  EXPECT_FALSE(Watch().back().has_value());
  Restart();
  const v1::Query again = AskFor().query();
  EXPECT_EQ(again.token(), query.token());
  EXPECT_THAT(again.components(), ElementsAre(2));
  const v1::Acknowledgement counts = Must(TellTo(problem_.Answer(query)));
  EXPECT_EQ(counts.accepted(), 1);
  EXPECT_EQ(counts.ignored(), 2);
  Restart();
  EXPECT_LE(ResultOf().value(), problem_.Value(query.point()) + 1e-9);
  EXPECT_EQ(AskFor().query().round(), query.round() + 1);
  ExpectToConverge();
}

TEST_F(RoundsTest, ALateAnswerBecomesACutAtItsOwnPoint) {
  Must(Create("s", kAsynchronous));
  const v1::Query query = LeaveBehind();
  const v1::ExactAnswers exact = problem_.Answer(query, {2}).exact();
  auto batch = FromText<v1::AnswerBatch>(
      "answers { component: 2 cuts { primal { values: 77 } } }");
  batch.set_token(query.token());
  v1::Cut& cut = *batch.mutable_answers(0)->mutable_cuts(0);
  cut.set_value(exact.values(0));
  *cut.mutable_subgradient()->mutable_values() = exact.dense_subgradients();
  Must(TellTo(batch));
  EXPECT_THAT(ResultOf().DebugString(), HasSubstr("values: 77\n"));
  ExpectToConverge();
}

TEST_F(RoundsTest, AsynchronousValuesAreTrueDespiteStragglers) {
  problem_ = MedianProblem(10, 7);
  Must(Create("s", kAsynchronous));
  {
    std::vector<std::jthread> workers;
    workers.reserve(7);
    for (int seed = 0; seed < 7; ++seed) {
      workers.emplace_back([=, this] {
        std::mt19937 random(seed);
        FakeWorker worker(call(), "s", "capacity: 1");
        while (const std::optional<v1::Query> query = worker.AwaitQuery()) {
          if (random() % 7 == 0) {
            std::this_thread::sleep_for(std::chrono::milliseconds(100));
          }
          EXPECT_TRUE(worker.Submit(problem_.Answer(*query)).ok());
        }
      });
    }
  }
  ExpectToConverge();
  int without_value = 0;
  for (const v1::RoundReport& report : Watch("include_points: true")) {
    without_value += !report.has_value();
    if (!report.has_value()) continue;
    EXPECT_NEAR(report.value(), problem_.Value(report.iterate()), 1e-9);
  }
  EXPECT_GT(without_value, 0);
  EXPECT_NEAR(ResultOf().value(), problem_.Value(ResultOf().point()), 1e-9);
}

TEST_F(RoundsTest, AFullDiskRefusesAnswersAndLosesNoAcknowledgedOne) {
  Must(Create());
  Play(2);
  FakeWorker worker(call(), "s");
  const v1::Query query = worker.NextQuery();
  Must(TellTo(problem_.Answer(query, {0})));
  std::vector<absl::Status> refusals;
  {
    const FullDisk full;
    refusals.push_back(Create("new").status());
    refusals.push_back(TellTo(problem_.Answer(query, {1})).status());
    refusals.push_back(worker.Submit(problem_.Answer(query)));
    EXPECT_TRUE(IsObstacle(refusals.back()));
    EXPECT_THAT(Must(Get()).obstacle(), HasSubstr("disk is full"));
    EXPECT_EQ(ResultOf().rounds(), 2);
    refusals.push_back(Update("limits { max_rounds: 1 }").status());
    refusals.push_back(Delete());
  }
  for (const absl::Status& status : refusals) {
    EXPECT_TRUE(Fails(status, Code::kResourceExhausted, "disk is full"));
  }
  EXPECT_EQ(worker.responses().size(), 1);
  call().registry.environment().store.Maintain();
  EXPECT_EQ(Must(Get()).obstacle(), "");
  EXPECT_TRUE(Fails(Get("new"), Code::kNotFound));
  EXPECT_EQ(AskFor().query().token(), query.token());
  EXPECT_THAT(AskFor().query().components(), ElementsAre(1, 2));
  ExpectToConverge();
}

TEST_F(RoundsTest, ARoundThatFindsTheDiskFullSendsItsWorkersBackLater) {
  Must(Create());
  Play(2);
  FakeWorker worker(call(), "s");
  const v1::AnswerBatch batch = problem_.Answer(worker.NextQuery());
  {
    const FullDisk full;
    // After a slow solve, the batch is stored at once instead of with its
    // round.
    const absl::Status submitted = worker.Submit(batch);
    EXPECT_TRUE(IsObstacle(submitted) ||
                Fails(worker.AwaitEnd(), Code::kUnavailable, "disk is full"));
  }
  call().registry.environment().store.Maintain();
  EXPECT_EQ(Must(TellTo(batch)).accepted(), 3);
  ExpectToConverge();
}

}  // namespace proxbundle::server
