#include "server/session/dispatcher.h"

#include "tests/server/support.h"

namespace proxbundle::server {

class DispatcherTest : public testing::Test {
 protected:
  using Work = std::map<std::pair<WorkerId, Serial>, std::vector<int>>;

  static Time At(double seconds) { return Time() + FromSeconds(seconds); }

  Work Assign(double seconds) {
    Work work;
    for (const Assignment& a : dispatcher_.Assign(At(seconds))) {
      work[{a.worker, a.query}] = a.components;
    }
    return work;
  }

  void Join(int workers, int capacity = 0) {
    for (int i = 0; i < workers; ++i) dispatcher_.Join("w", {}, capacity);
  }

  void Fail(int component, WorkerId worker, double seconds) {
    v1::OracleError error;
    error.set_component(component);
    dispatcher_.Fail(1, error, worker, At(seconds));
  }

  // Four components and a lease of 100 s.
  Dispatcher dispatcher_{4, FromSeconds(100)};
};

TEST_F(DispatcherTest, SharesARoundEvenlyAndServesSpecialistsFirst) {
  dispatcher_.Open(1, core::Coverage::kAllNow, At(0));
  Join(1);
  dispatcher_.Join("specialist", {0, 1}, 0);
  EXPECT_EQ(Assign(0), (Work{{{1, 1}, {1, 2, 3}}, {{2, 1}, {0}}}));
  EXPECT_EQ(Assign(0), Work());
}

TEST_F(DispatcherTest, RefillsAWorkerUpToItsCapacity) {
  dispatcher_.Open(1, core::Coverage::kAllNow, At(0));
  Join(1, 2);
  EXPECT_EQ(Assign(0), (Work{{{1, 1}, {0, 1}}}));
  dispatcher_.Answer(1, {1}, 1, At(1));
  EXPECT_EQ(Assign(1), (Work{{{1, 1}, {2}}}));
  dispatcher_.Answer(1, {0, 2}, 1, At(2));
  EXPECT_EQ(dispatcher_.ClosingTime(), kNever);
  dispatcher_.Answer(1, {3}, kNoWorker, At(3));
  EXPECT_LE(dispatcher_.ClosingTime(), At(3));
}

TEST_F(DispatcherTest, MovesWorkFromSilentAndDepartedWorkers) {
  dispatcher_.Open(1, core::Coverage::kAllNow, At(0));
  Join(2);
  Assign(0);
  dispatcher_.Hear(2, At(99));
  EXPECT_EQ(dispatcher_.NextDeadline(At(99)), At(100));
  EXPECT_THAT(dispatcher_.ExpireLeases(At(99.9)), IsEmpty());
  EXPECT_EQ(dispatcher_.ExpireLeases(At(100)).size(), 1);
  EXPECT_EQ(Assign(100), (Work{{{2, 1}, {0, 1}}}));
  dispatcher_.Leave(2);
  EXPECT_EQ(Assign(101), Work());
  // It is still computing 0 and 1, so it is not sent them again.
  dispatcher_.Hear(1, At(102));
  EXPECT_EQ(Assign(102), (Work{{{1, 1}, {2, 3}}}));
}

TEST_F(DispatcherTest, GivesAFailedComponentToAnotherAndBacksOff) {
  dispatcher_.Open(1, core::Coverage::kAllNow, At(0));
  Join(2, 4);
  Assign(0);
  Fail(0, 1, 0);
  EXPECT_EQ(Assign(0), (Work{{{2, 1}, {0}}}));
  Fail(0, 2, 0);
  EXPECT_EQ(Assign(1.9), Work());
  EXPECT_EQ(dispatcher_.NextDeadline(At(1)), At(2));
  EXPECT_EQ(Assign(2), (Work{{{1, 1}, {0}}}));
  Fail(0, 1, 2);
  EXPECT_EQ(Assign(5.9), Work());
  Join(1);
  EXPECT_EQ(Assign(5.9), (Work{{{3, 1}, {0}}}));
}

TEST_F(DispatcherTest, EndsARoundOnceTheRestAreOverdue) {
  dispatcher_.Open(1, core::Coverage::kAny, At(0));
  Join(2, 1);
  Assign(0);
  dispatcher_.Answer(1, {0}, 1, At(2));
  EXPECT_EQ(dispatcher_.ClosingTime(), kNever);
  Assign(2);
  dispatcher_.Answer(1, {2}, 1, At(4));
  Assign(4);
  EXPECT_EQ(dispatcher_.ClosingTime(), At(4 + 1.5 * 2));
  dispatcher_.Answer(1, {3}, 1, At(6));
  EXPECT_EQ(dispatcher_.ClosingTime(), At(1.5 * 2));
}

TEST_F(DispatcherTest, OffersAClosedQueryOnlyIfItNeedsAllAndThenFirst) {
  dispatcher_.Open(1, core::Coverage::kAny, At(0));
  dispatcher_.Close();
  dispatcher_.Open(2, core::Coverage::kAllEventually, At(0));
  dispatcher_.Answer(2, {0, 1, 2}, kNoWorker, At(1));
  dispatcher_.Close();
  dispatcher_.Open(3, core::Coverage::kAny, At(1));
  EXPECT_EQ(dispatcher_.Unanswered({}).value_or(Assignment()).query, 2);
  EXPECT_EQ(dispatcher_.Unanswered({0}).value_or(Assignment()).query, 3);
  Join(1);
  // Component 3 is not started twice.
  EXPECT_EQ(Assign(1), (Work{{{1, 2}, {3}}, {{1, 3}, {0, 1, 2}}}));
}

}  // namespace proxbundle::server
