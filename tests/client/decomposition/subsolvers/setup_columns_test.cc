#include "client/decomposition/subsolvers/setup_columns.h"

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

TEST(SetupColumns, AreTheBinariesThatOpenACapacity) {
  const Model model = LpModel(
      "min y + z + a + b + over\nst\n 3 a + 4 b - 9 y - over <= 0\n a - z <= "
      "0\n 5 a + 2 b <= 6\n"
      "binary\n y z a b\nend");
  EXPECT_THAT(SetupColumns(model),
              testing::ElementsAre(true, false, false, false, false));
}

}  // namespace

}  // namespace proxbundle::lagrangian
