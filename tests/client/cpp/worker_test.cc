#include <atomic>
#include <functional>
#include <future>
#include <latch>
#include <thread>
#include <vector>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/cpp/scripted_server.h"

namespace proxbundle::client {
namespace {

using ::testing::ElementsAre;

// The server's side of one Evaluate stream, after the Hello.
struct Exchange {
  void Send(const std::vector<int>& components) {
    v1::EvaluateResponse response;
    response.mutable_welcome()->set_lease_seconds(0.05);
    response.mutable_welcome()->mutable_session_create_time()->set_seconds(7);
    v1::Query& query = *response.mutable_query();
    query.set_token("t");
    query.set_round(1);
    query.add_point(2);
    query.mutable_components()->Add(components.begin(), components.end());
    stream.Write(response);
  }
  std::vector<v1::Answer> Receive(size_t count) {
    std::vector<v1::Answer> answers;
    v1::EvaluateRequest request;
    while (answers.size() < count && stream.Read(&request)) {
      for (const v1::Answer& answer : request.answers().answers())
        answers.push_back(answer);
    }
    return answers;
  }
  grpc::Status Finish() {
    v1::EvaluateResponse response;
    response.mutable_finished()->set_status(v1::STATUS_CONVERGED);
    stream.Write(response);
    return grpc::Status::OK;
  }

  grpc::ServerReaderWriter<v1::EvaluateResponse, v1::EvaluateRequest>& stream;
  v1::Hello hello;
  // Counted from 0.
  int number;
};

class WorkerTest : public testing::Test, public v1::BundleService::Service {
 protected:
  grpc::Status Evaluate(
      grpc::ServerContext*,
      grpc::ServerReaderWriter<v1::EvaluateResponse, v1::EvaluateRequest>*
          stream) override {
    v1::EvaluateRequest request;
    stream->Read(&request);
    return script({*stream, request.hello(), streams++});
  }

  absl::Status Serve(const Oracle& oracle, const WorkerOptions& options = {}) {
    return ScriptedServer(*this).Connect().Serve("s", oracle, options).status();
  }

  std::function<grpc::Status(Exchange)> script;
  std::atomic<int> streams = 0;
};

Answer Square(const Query& query) {
  return Answer::Exact(query.point[0] * query.point[0], {2 * query.point[0]});
}

TEST_F(WorkerTest, AnswersOnTheCallersThread) {
  script = [](Exchange exchange) {
    EXPECT_EQ(exchange.hello.session_id(), "s");
    EXPECT_THAT(exchange.hello.components(), ElementsAre(3));
    exchange.Send({3});
    EXPECT_EQ(exchange.Receive(1).at(0).cuts(0).value(), 4);
    return exchange.Finish();
  };
  const auto caller = std::this_thread::get_id();
  EXPECT_EQ(Serve(
                [&](const Query& query) {
                  EXPECT_EQ(std::this_thread::get_id(), caller);
                  return Square(query);
                },
                {.components = {3}}),
            absl::OkStatus());
}

TEST_F(WorkerTest, ThreadsEvaluateAtOnce) {
  script = [](Exchange exchange) {
    exchange.Send({0, 1, 2});
    EXPECT_EQ(exchange.Receive(3).size(), 3);
    return exchange.Finish();
  };
  std::latch all_running(3);
  EXPECT_EQ(Serve(
                [&](const Query& query) {
                  all_running.arrive_and_wait();
                  return Square(query);
                },
                {.threads = 3}),
            absl::OkStatus());
}

TEST_F(WorkerTest, SendsHeartbeatsWhileTheOracleComputes) {
  std::latch heard(3);
  script = [&](Exchange exchange) {
    exchange.Send({0});
    for (int i = 0; i < 3; ++i) {
      v1::EvaluateRequest request;
      exchange.stream.Read(&request);
      EXPECT_TRUE(request.has_heartbeat());
      heard.count_down();
    }
    exchange.Receive(1);
    return exchange.Finish();
  };
  EXPECT_EQ(Serve([&](const Query& query) {
              heard.wait();
              return Square(query);
            }),
            absl::OkStatus());
}

TEST_F(WorkerTest, NamesTheSessionThatItKnewWhenItReconnects) {
  script = [](Exchange exchange) {
    EXPECT_EQ(exchange.hello.session_create_time().seconds(),
              exchange.number == 0 ? 0 : 7);
    exchange.Send({0});
    exchange.Receive(1);
    return exchange.number == 0 ? Outage() : exchange.Finish();
  };
  EXPECT_EQ(Serve(Square), absl::OkStatus());
  EXPECT_EQ(streams, 2);
}

TEST_F(WorkerTest, AnOutageCostsNoOracleCall) {
  script = [](Exchange exchange) {
    exchange.Send({0, 1});
    EXPECT_EQ(exchange.Receive(2).size(), 2);
    return exchange.number < 2 ? Outage() : exchange.Finish();
  };
  int calls = 0;
  EXPECT_EQ(Serve([&](const Query& query) {
              ++calls;
              return Square(query);
            }),
            absl::OkStatus());
  EXPECT_EQ(streams, 3);
  EXPECT_EQ(calls, 2);
}

TEST_F(WorkerTest, AnOracleErrorReachesTheSessionAndTheCaller) {
  script = [](Exchange exchange) {
    exchange.Send({0, 1, 2});
    const std::vector<v1::Answer> answers = exchange.Receive(3);
    EXPECT_EQ(answers.size(), 2);
    EXPECT_EQ(answers.at(1).error(), "caf\\xe9");
    return grpc::Status::OK;
  };
  EXPECT_EQ(Serve([](const Query& query) -> absl::StatusOr<Answer> {
              if (query.component == 1)
                return absl::UnavailableError("caf\xe9");
              return Square(query);
            }),
            absl::UnavailableError("component 1 in round 1: caf\xe9"));
  EXPECT_EQ(streams, 1);
}

TEST_F(WorkerTest, ARefusalIsNotRetried) {
  script = [](const Exchange&) {
    return grpc::Status(grpc::INVALID_ARGUMENT, "NaN");
  };
  EXPECT_EQ(Serve(Square), absl::InvalidArgumentError("NaN"));
}

TEST_F(WorkerTest, StoppingStillDeliversTheRunningAnswer) {
  script = [](Exchange exchange) {
    exchange.Send({0, 1});
    EXPECT_EQ(exchange.Receive(2).size(), 1);
    return grpc::Status::OK;
  };
  std::stop_source stop;
  EXPECT_TRUE(absl::IsCancelled(Serve(
      [&](const Query& query) {
        stop.request_stop();
        return Square(query);
      },
      {.stop = stop.get_token()})));
}

TEST_F(WorkerTest, ASlowOracleHearsThatTheSessionStopped) {
  std::latch started(1);
  script = [&](Exchange exchange) {
    exchange.Send({0});
    started.wait();
    return exchange.Finish();
  };
  EXPECT_EQ(Serve([&](const Query& query) -> absl::StatusOr<Answer> {
              std::promise<void> stopped;
              const std::stop_callback on_stop(query.stop,
                                               [&] { stopped.set_value(); });
              started.count_down();
              stopped.get_future().wait();
              return absl::CancelledError("gave up");
            }),
            absl::OkStatus());
}

}  // namespace
}  // namespace proxbundle::client
