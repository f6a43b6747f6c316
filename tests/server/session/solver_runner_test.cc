#include "tests/server/harness.h"

namespace proxbundle::server {

// Block k chooses y from {0, 1} at a profit of k + 1. Prices x >= 0 relax
// y_0 + y_1 <= 1.5 and, once added, y_1 <= 0.75. With the first row alone the
// best mixture is (0.5, 1), of profit 2.5; with both, (0.75, 0.75), of 2.25.
class RelaxationTest : public ServiceTest {
 protected:
  RelaxationTest() {
    Must(CreateSession(call(), FromText<v1::CreateSessionRequest>(R"(
      session_id: "s" session { limits { tolerance: 1e-8 } problem {
        dimension: 1 lower: 0 linear: 1.5 components {} components {} } })")));
  }

  // Restarts after every round.
  void Solve() {
    for (auto asked = AskFor(); asked.has_query(); asked = AskFor()) {
      const auto& x = asked.query().point();
      v1::AnswerBatch batch;
      batch.set_token(asked.query().token());
      for (int k = 0; k < 2; ++k) {
        const double profit = k + 1 - x[0] - (x.size() > 1 ? k * x[1] : 0);
        const double y = profit > 0 ? 1 : 0;
        v1::Answer& answer = *batch.add_answers();
        answer.set_component(k);
        v1::Cut& cut = *answer.add_cuts();
        cut.set_value(profit * y);
        cut.mutable_primal()->add_values(y);
        cut.mutable_subgradient()->add_values(-y);
        if (x.size() > 1) cut.mutable_subgradient()->add_values(-k * y);
      }
      Must(TellTo(batch));
      Restart();
    }
  }

  void ExpectSolution(double profit, double first, double second) {
    const v1::Result result = ResultOf();
    EXPECT_EQ(result.status(), v1::STATUS_CONVERGED) << result.message();
    EXPECT_NEAR(result.value(), profit, 1e-6);
    ASSERT_EQ(result.primal_solutions_size(), 2);
    EXPECT_NEAR(result.primal_solutions(0).combined().values(0), first, 1e-5);
    EXPECT_NEAR(result.primal_solutions(1).combined().values(0), second, 1e-5);
    EXPECT_GT(result.primal_solutions(0).columns_size(), 0);
  }

  v1::AddVariablesRequest request_ = FromText<v1::AddVariablesRequest>(R"(
    session_id: "s" current_dimension: 1 variables {
      count: 1 lower: 0 linear: 0.75 dependences { component: 1
        from_primal { row_starts: [0, 1] columns: 0 values: -1 } } })");
};

TEST_F(RelaxationTest, RecoversPrimalSolutionsAcrossRestartsAndNewRows) {
  Solve();
  ExpectSolution(2.5, 0.5, 1);
  EXPECT_EQ(Must(AddVariables(call(), request_)).dimension(), 2);
  Restart();
  EXPECT_TRUE(Fails(AddVariables(call(), request_), Code::kFailedPrecondition,
                    "current_dimension is 1"));
  Solve();
  ExpectSolution(2.25, 0.75, 0.75);
}

TEST_F(RelaxationTest, NewVariablesReplaceTheOpenQuery) {
  auto batch = FromText<v1::AnswerBatch>(
      "exact { components: 0 values: 1 dense_subgradients: -1 }");
  batch.set_token(AskFor().query().token());
  Must(TellTo(batch));
  Must(AddVariables(call(), request_));
  EXPECT_EQ(Must(TellTo(batch)).ignored(), 1);
  Restart();
  EXPECT_EQ(AskFor().query().round(), 1);
  EXPECT_THAT(AskFor().query().components(), ElementsAre(0, 1));
}

TEST_F(RelaxationTest, BadVariablesChangeNothing) {
  const std::string token = AskFor().query().token();
  for (const int count : {-1, 2, INT32_MAX}) {
    request_.mutable_variables()->set_count(count);
    EXPECT_TRUE(Fails(AddVariables(call(), request_), Code::kInvalidArgument));
  }
  EXPECT_EQ(AskFor().query().token(), token);
}

// Session "s" is stopped, and holds every answer of a round whose master solve
// is long.
class LongSolveTest : public ServiceTest {
 protected:
  LongSolveTest() {
    options_.limits.uninterrupted_seconds = 0;
    problem_ = MedianProblem(700, 700);
    Must(Create("s", "options { method: METHOD_CLASSIC rho: 10 }"));
    Play(2);
    const v1::Query query = AskFor().query();
    Cancel();
    Must(TellTo(problem_.Answer(query)));
  }

  void Cancel() {
    Must(CancelSession(call(),
                       FromText<v1::CancelSessionRequest>("session_id: 's'")));
  }

  // Whether the solve was cut short. Either way its round must count.
  bool StaysAtTheCenter() {
    Must(Update("update_mask { paths: 'time_limit_seconds' }"));
    const v1::Query next = AskFor().query();
    const v1::RoundReport last =
        Watch("past_only: true include_points: true").back();
    EXPECT_EQ(last.round(), 3);
    EXPECT_NEAR(last.value(), problem_.Value(last.iterate()),
                1e-9 * last.value());
    return std::ranges::equal(next.point(), last.center());
  }
};

TEST_F(LongSolveTest, TheTimeLimitCutsItShort) {
  Must(Update("limits { time_limit_seconds: " +
              std::to_string(Must(Get()).elapsed_seconds() + 1e-4) + " }"));
  EXPECT_EQ(ResultOf().status(), v1::STATUS_TIME_LIMIT);
  EXPECT_TRUE(StaysAtTheCenter());
}

TEST_F(LongSolveTest, CancellingCutsItShort) {
  std::jthread canceller;
  // The cancellation waits behind the update that resumes the session.
  Must(Must(call().registry.Find(call().caller, "s"))->UpdateLimits([&](auto&) {
    canceller = std::jthread([this] { Cancel(); });
    std::this_thread::sleep_for(std::chrono::milliseconds(500));
  }));
  canceller.join();
  EXPECT_TRUE(StaysAtTheCenter());
}

TEST_F(LongSolveTest, AfterAShutdownItIsDoneAgainInFull) {
  Must(Update(""));
  Restart();
  EXPECT_FALSE(StaysAtTheCenter());
}

// The start, the origin, misses x_0 + x_1 = 2. The nearest point is (1, 1).
class FirstProjectionTest : public ServiceTest {
 protected:
  FirstProjectionTest() {
    options_.limits.uninterrupted_seconds = 0;
    Restart();
  }

  void ExpectProjectedQuery() {
    EXPECT_THAT(AskFor().query().point(),
                testing::Pointwise(testing::DoubleNear(1e-12), {1.0, 1.0}));
  }

  v1::CreateSessionRequest request_ = FromText<v1::CreateSessionRequest>(R"(
    session_id: "s" session { problem {
      dimension: 2 components {} constraints { lower: 2 upper: 2
        matrix { row_starts: [0, 2] columns: [0, 1] values: [1, 1] } } } })");
};

TEST_F(FirstProjectionTest, EndsAtTheTimeLimitAndIsDoneOnResuming) {
  request_.mutable_session()->mutable_limits()->set_time_limit_seconds(1e-9);
  const v1::Session created = Must(CreateSession(call(), request_));
  EXPECT_EQ(created.status(), v1::STATUS_TIME_LIMIT);
  EXPECT_GE(created.elapsed_seconds(), 1e-9);
  Restart();

  v1::Limits limits;
  limits.set_time_limit_seconds(created.elapsed_seconds() + 1e-9);
  const v1::Session resumed =
      Must(Update("limits { " + limits.ShortDebugString() + " }"));
  EXPECT_EQ(resumed.status(), v1::STATUS_TIME_LIMIT);
  EXPECT_GE(resumed.elapsed_seconds(), limits.time_limit_seconds());

  Must(Update("update_mask { paths: 'time_limit_seconds' }"));
  ExpectProjectedQuery();
}

TEST_F(FirstProjectionTest, LeavesNoSessionIfItsCallIsCancelled) {
  Call cancelled = call();
  cancelled.cancelled = [] { return true; };
  EXPECT_TRUE(Fails(CreateSession(cancelled, request_), Code::kCancelled));
  EXPECT_TRUE(Fails(Get(), Code::kNotFound));
  Must(CreateSession(call(), request_));
  ExpectProjectedQuery();
}

using ControlTest = ServiceTest;

TEST_F(ControlTest, UpdateChangesWhatItNamesAndResumes) {
  Must(Create("s", "limits { max_rounds: 2 tolerance: 1e-7 cutoff: -5 }"));
  Play(10);
  EXPECT_EQ(AskFor().finished().status(), v1::STATUS_ROUND_LIMIT);
  EXPECT_EQ(Must(Update("limits { max_rounds: 3 }")).status(),
            v1::STATUS_RUNNING);
  EXPECT_TRUE(Fails(Update("limits { tolerance: -1 }"), Code::kInvalidArgument,
                    "tolerance"));
  EXPECT_TRUE(Fails(Update("update_mask { paths: 'rho' }"),
                    Code::kInvalidArgument, "\"rho\""));
  Must(Update(R"(limits { cutoff: 9 }
                 update_mask { paths: ['max_rounds', 'max_rounds'] })"));
  Restart();
  EXPECT_EQ(Must(Get()).limits().ShortDebugString(),
            "tolerance: 1e-07 cutoff: -5");
  ExpectToConverge();
}

TEST_F(ControlTest, CancelKeepsTheResultAndEveryAcknowledgedRound) {
  Must(Create());
  FakeWorker worker(call(), "s");
  const v1::Query query = worker.NextQuery();
  Must(worker.Submit(problem_.Answer(query)));
  const auto cancel = FromText<v1::CancelSessionRequest>("session_id: 's'");
  EXPECT_EQ(Must(CancelSession(call(), cancel)).rounds(), 1);
  Must(worker.AwaitEnd());
  EXPECT_EQ(worker.responses().back().finished().status(),
            v1::STATUS_CANCELLED);
  EXPECT_EQ(Must(CancelSession(call(), cancel)).status(), v1::STATUS_CANCELLED);
  EXPECT_NEAR(ResultOf().value(), problem_.Value(query.point()), 1e-9);
}

TEST_F(ControlTest, AWarmStartBeginsWithTheOldCutsAndBestPoint) {
  problem_ = MedianProblem(10, 3);
  Must(Create());
  ExpectToConverge();
  v1::CreateSessionRequest request = problem_.Request("warm");
  request.set_warm_start_session_id("s");
  EXPECT_TRUE(
      Fails(CreateSession(call({"stranger"}), request), Code::kNotFound));
  Must(CreateSession(call(), request));
  const v1::Result cold = ResultOf();
  Must(Delete());
  Restart();
  EXPECT_THAT(AskFor("warm").query().point(),
              testing::ElementsAreArray(cold.point()));
  ExpectToConverge("warm");
  EXPECT_GT(Watch("", "warm").at(0).bundle_size(), 3);
  EXPECT_LT(ResultOf("warm").rounds(), cold.rounds());

  request = MedianProblem(10, 4).Request("misfit");
  request.set_warm_start_session_id("warm");
  EXPECT_TRUE(Fails(CreateSession(call(), request), Code::kInvalidArgument,
                    "components differ"));
}

}  // namespace proxbundle::server
