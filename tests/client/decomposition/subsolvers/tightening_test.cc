#include "client/decomposition/subsolvers/tightening.h"

#include <string>

#include "gtest/gtest.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

// Over the column t and the binary y.
std::optional<Model> TightenedRows(const std::string& rows,
                                   const Row& cutoff = {}) {
  return Tightened(LpModel("min t + y\nst\n" + rows + "\nbinary\n y\nend"),
                   cutoff);
}

TEST(Tightening, ABigMShrinksToTheImpliedBound) {
  // The bound of 9 is left a little loose, and then rounded up.
  const Row on = TightenedRows("t - 1e12 y <= 0\n t <= 9").value().rows[0];
  EXPECT_EQ(on.terms[1].value, -10);
  EXPECT_EQ(on.upper, 0);
  const Row off =
      TightenedRows("-t - 1e12 y >= -1e12\n t <= 9").value().rows[0];
  EXPECT_EQ(off.terms[1].value, -10);
  EXPECT_EQ(off.lower, -10);
}

TEST(Tightening, ACutoffBoundsWhatNoRowDoes) {
  EXPECT_EQ(TightenedRows("t - 1e12 y <= 0").value().rows[0].terms[1].value,
            -1e12);
  const Row cutoff{.upper = 9, .terms = {{0, 1}}};
  EXPECT_EQ(
      TightenedRows("t - 1e12 y <= 0", cutoff).value().rows[0].terms[1].value,
      -10);
}

TEST(Tightening, ATinyShareOfABigMOpensIt) {
  EXPECT_EQ(TightenedRows("t - 1e12 y <= 0\n t >= 3").value().columns[1].lower,
            1);
  EXPECT_FALSE(TightenedRows("t - 1e12 y <= 0\n t >= 3\n y <= 0.5"));
}

TEST(Tightening, AWholeRowMustHoldAMultipleOfItsDivisor) {
  EXPECT_FALSE(
      Tightened(LpModel("min\nst\n 1 <= 3 x - 6 y <= 2\nbounds\n x free\n y "
                        "free\ngeneral\n x y\nend")));
}

}  // namespace
}  // namespace proxbundle::lagrangian
