#include "server/session/task_board.h"

#include <atomic>
#include <future>
#include <string>
#include <thread>

#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace proxbundle::server {
namespace {

using Reply = absl::StatusOr<v1::TakeTasksRequest>;

class TaskBoardTest : public testing::Test {
 protected:
  ~TaskBoardTest() override { board_.Close(absl::UnavailableError("closed")); }

  // Task k is for component k, and holds its number.
  std::future<absl::StatusOr<v1::RunTasksResponse>> Post(int count) {
    v1::RunTasksRequest request;
    for (int k = 0; k < count; ++k) {
      request.add_tasks()->set_component(k);
      request.mutable_tasks(k)->set_data(std::to_string(k));
    }
    return std::async(std::launch::async, [this, request] {
      return board_.Run(request, [this] { return gone_.load(); });
    });
  }

  // Takes tasks in the background, and signs its results.
  void Take(const std::vector<int>& components, const std::string& name) {
    takers_.emplace_back([=, this] {
      const auto sign = [&](const v1::TakeTasksResponse& work) -> Reply {
        v1::TakeTasksRequest reply;
        for (const v1::Task& task : work.tasks())
          reply.add_results(name + task.data());
        return reply;
      };
      EXPECT_TRUE(absl::IsUnavailable(board_.Serve(components, sign, Never)));
    });
  }

  static bool Never() { return false; }

  Budget memory_{"memory", 1 << 20};
  TaskBoard board_{memory_, /*lease_seconds=*/0.05};
  std::atomic<bool> gone_ = false;
  std::vector<std::jthread> takers_;
};

TEST_F(TaskBoardTest, EachTaskGoesToATakerOfItsComponent) {
  Take({0, 2}, "a");
  Take({1}, "b");
  EXPECT_THAT(Post(3).get().value().results(),
              testing::ElementsAre("a0", "b1", "a2"));
}

TEST_F(TaskBoardTest, TheTasksOfATakerThatFailsGoToAnother) {
  auto posted = Post(2);
  const auto too_few = [](const v1::TakeTasksResponse&) -> Reply {
    return v1::TakeTasksRequest();
  };
  EXPECT_THAT(board_.Serve({}, too_few, Never).ToString(),
              testing::HasSubstr("0 entries for 2 tasks"));
  Take({}, "a");
  EXPECT_THAT(posted.get().value().results(), testing::ElementsAre("a0", "a1"));
}

TEST_F(TaskBoardTest, TheTasksOfASilentTakerGoToAnotherAfterTheLease) {
  auto posted = Post(1);
  const auto silent = [&](const v1::TakeTasksResponse&) -> Reply {
    Take({}, "a");
    EXPECT_THAT(posted.get().value().results(), testing::ElementsAre("a0"));
    return absl::CancelledError("late");
  };
  EXPECT_EQ(board_.Serve({}, silent, Never), absl::CancelledError("late"));
}

TEST_F(TaskBoardTest, APostingEndsWithItsCallAndIsHeldToTheMemoryLimit) {
  EXPECT_TRUE(absl::IsResourceExhausted(Post(100'000).get().status()));
  gone_ = true;
  EXPECT_TRUE(absl::IsCancelled(Post(1).get().status()));
  EXPECT_EQ(memory_.used(), 0);
}

}  // namespace
}  // namespace proxbundle::server
