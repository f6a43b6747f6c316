#include "client/cpp/work_queue.h"

#include <vector>

#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace proxbundle::client {
namespace {

using ::testing::ElementsAre;

class WorkQueueTest : public testing::Test {
 protected:
  WorkQueueTest() { queue.StreamOpened(); }

  void Add(const std::string& token, const std::vector<int>& components) {
    v1::Query query;
    query.set_token(token);
    query.mutable_components()->Add(components.begin(), components.end());
    ASSERT_TRUE(queue.Add(query).ok());
  }
  Task Take() { return queue.Take().value_or(Task{}); }
  void Complete(const Task& task) {
    v1::Answer answer;
    answer.set_component(task.query.component);
    queue.Complete(task, answer);
  }
  std::vector<int> Sent() {
    const auto request = queue.NextRequest();
    std::vector<int> components;
    for (const v1::Answer& answer : request->answers().answers()) {
      components.push_back(answer.component());
    }
    return components;
  }

  WorkQueue queue;
};

TEST_F(WorkQueueTest, AnswersToOneQueryShareABatch) {
  Add("a", {0, 1});
  Add("b", {2});
  for (int i = 0; i < 3; ++i) Complete(Take());
  EXPECT_THAT(Sent(), ElementsAre(0, 1));
  EXPECT_THAT(Sent(), ElementsAre(2));
}

TEST_F(WorkQueueTest, AnAnswerDoesNotWaitForASlowOne) {
  Add("a", {0, 1});
  Complete(Take());
  Take();
  EXPECT_THAT(Sent(), ElementsAre(0));
}

TEST_F(WorkQueueTest, AComponentNeverRunsTwiceAtOnce) {
  Add("a", {0});
  Add("b", {0, 1});
  const Task first = Take();
  EXPECT_EQ(Take().query.component, 1);
  Complete(first);
  EXPECT_EQ(Take().message->token(), "b");
}

TEST_F(WorkQueueTest, ANewStreamResendsAndRepeatsNoWork) {
  Add("a", {0, 1, 2, 3});
  Complete(Take());
  Sent();
  queue.Acknowledge(1);
  Complete(Take());
  Sent();
  Take();
  queue.StreamClosed();
  EXPECT_EQ(queue.NextRequest(), nullptr);
  queue.StreamOpened();
  Add("a", {1, 2, 3});
  EXPECT_THAT(Sent(), ElementsAre(1));
  EXPECT_EQ(Take().query.component, 3);
}

TEST_F(WorkQueueTest, DrainingSendsWhatWasRunningAndStartsNothing) {
  Add("a", {0, 1});
  const Task running = Take();
  queue.Drain();
  EXPECT_FALSE(queue.Take());
  Complete(running);
  EXPECT_THAT(Sent(), ElementsAre(0));
  EXPECT_EQ(queue.NextRequest(), nullptr);
}

}  // namespace
}  // namespace proxbundle::client
