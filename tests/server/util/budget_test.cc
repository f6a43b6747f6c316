#include "server/util/budget.h"

#include "tests/server/support.h"

namespace proxbundle::server {

TEST(Budget, RefusesBeyondItsLimitUntilSharesReturn) {
  Budget budget("max_things", 10);
  {
    const Budget::Share share = Must(budget.Take(7));
    EXPECT_TRUE(Fails(budget.Take(4), Code::kResourceExhausted,
                      "max_things is 10, of which 7"));
    EXPECT_TRUE(budget.Take(3).ok());
  }
  EXPECT_EQ(budget.used(), 0);
}

TEST(Budget, ReclaimsOnlyWhenThatCanHelp) {
  Budget::Share held;
  Budget budget("max_things", 10, [&] {
    held = {};
    return true;
  });
  held = Must(budget.Take(7));
  EXPECT_FALSE(budget.Take(11).ok());
  EXPECT_EQ(budget.used(), 7);
  EXPECT_TRUE(budget.Take(10).ok());
  EXPECT_EQ(budget.used(), 0);
}

}  // namespace proxbundle::server
