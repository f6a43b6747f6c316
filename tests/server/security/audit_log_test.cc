#include "server/security/audit_log.h"

#include "tests/server/support.h"

namespace proxbundle::server {

TEST(LineLimiter, AdmitsABurstAndThenARate) {
  LineLimiter limiter(5, 2);
  const auto admitted = [&, start = Clock::now()](double seconds) {
    int count = 0;
    for (int i = 0; i < 100; ++i)
      count += limiter.Admit(start + FromSeconds(seconds));
    return count;
  };
  EXPECT_EQ(admitted(0), 5);
  EXPECT_EQ(admitted(1.6), 3);
  EXPECT_EQ(admitted(1000), 5);
  EXPECT_EQ(limiter.TakeLeftOut(), 287);
  EXPECT_EQ(limiter.TakeLeftOut(), 0);
}

}  // namespace proxbundle::server
