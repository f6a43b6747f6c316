#include "server/util/timer.h"

#include <atomic>

#include "tests/server/support.h"

namespace proxbundle::server {

TEST(Timer, RingsEachOwnersLatestAlarmAndNoCancelledOne) {
  std::atomic<int> first = 0;
  std::atomic<int> second = 0;
  Timer timer;
  const Time later = Clock::now() + std::chrono::hours(1);
  timer.Set(&first, later, [&] { first += 1; });
  timer.Set(&second, later, [&] { second += 1; });
  timer.Cancel(&second);
  const Time soon = Clock::now() + std::chrono::milliseconds(5);
  timer.Set(&first, soon, [&] { first += Clock::now() >= soon ? 10 : 100; });
  ASSERT_TRUE(Eventually([&] { return first != 0; }));
  timer.Stop();
  EXPECT_EQ(first, 10);
  EXPECT_EQ(second, 0);
}

}  // namespace proxbundle::server
