#include "tests/server/in_process_test.h"

namespace proxbundle::server {

using EvaluateTest = InProcessTest;

TEST_F(EvaluateTest, EndsWithFinishedAndOkWhileTheWorkerStillHasItsSideOpen) {
  Start();
  RawCall call(channel_, "Evaluate");
  call.Write(Answers(Greet(call)));
  v1::EvaluateResponse response;
  while (call.Read(response) && !response.has_finished()) {
    if (response.has_query()) call.Write(Answers(response.query()));
  }
  EXPECT_EQ(response.finished().status(), v1::STATUS_CONVERGED);
  Must(call.Finish());
  EXPECT_TRUE(Eventually([&] { return server_->GetUsage().streams == 0; }));
}

TEST_F(EvaluateTest, AcknowledgesEveryBatchOfAWorkerThatWritesAheadAndHangsUp) {
  constexpr int kBatches = 3000;
  Start();
  RawCall call(channel_, "Evaluate");
  const v1::Query query = Greet(call);
  const std::jthread writer([&] {
    for (int i = 1; i < kBatches; ++i) call.Write(Answers(query, {0}));
    call.Write(Answers(query));
    call.WritesDone();
  });
  int acknowledgements = 0;
  int accepted = 0;
  for (v1::EvaluateResponse response; call.Read(response);) {
    for (const auto& acknowledgement : response.acknowledgements()) {
      ++acknowledgements;
      accepted += acknowledgement.accepted();
    }
  }
  EXPECT_EQ(acknowledgements, kBatches);
  EXPECT_EQ(accepted, 3);
  Must(call.Finish());
}

TEST_F(EvaluateTest, ABadMessageEndsTheCallAndFreesItsWork) {
  Start();
  EXPECT_TRUE(
      Fails(RawCall(channel_, "Evaluate")
                .Exchange(FromText<v1::EvaluateRequest>("heartbeat {}")),
            Code::kInvalidArgument, "hello must be the first"));
  const auto bytes = [](const char* text) {
    return FromText<v1::EvaluateRequest>(text).SerializeAsString();
  };
  for (const std::string& bad :
       {bytes("hello {}"), bytes(""), std::string("\xFF"),
        bytes("answers { token: 'none' }")}) {
    RawCall call(channel_, "Evaluate");
    EXPECT_EQ(Greet(call).components_size(), 3);
    call.Write(bad);
    EXPECT_TRUE(Fails(call.Finish(), Code::kInvalidArgument));
  }
}

TEST_F(EvaluateTest, ACancelledWorkersComponentsGoToAnother) {
  Start();
  auto first = std::make_unique<RawCall>(channel_, "Evaluate");
  const v1::Query query = Greet(*first);
  RawCall second(channel_, "Evaluate");
  EXPECT_EQ(Greet(second).components_size(), 0);
  first.reset();
  v1::EvaluateResponse response;
  ASSERT_TRUE(second.Read(response));
  EXPECT_EQ(response.query().DebugString(), query.DebugString());
}

}  // namespace proxbundle::server
