#include "client/decomposition/formats/orlib/set_cover.h"

#include "gtest/gtest.h"
#include "tests/client/decomposition/formats/orlib/parse_text.h"

namespace proxbundle::orlib {
namespace {

TEST(SetCoverTest, BothLayoutsGiveTheSameModel) {
  const SetCover expected = {2, {{5, {0}}, {6, {0, 1}}, {7, {}}}};
  EXPECT_EQ(ParseText(ParseSetCoverByRows, "2 3\n5 6 7\n2 2 1\n1 2").value(),
            expected);
  EXPECT_EQ(
      ParseText(ParseSetCoverByColumns, "2 3\n5 1 1\n6 2 2 1\n7 0").value(),
      expected);
}

TEST(SetCoverTest, ARepeatedEntryCountsOnce) {
  const SetCover expected = {1, {{5, {0}}, {6, {}}}};
  EXPECT_EQ(ParseText(ParseSetCoverByRows, "1 2\n5 6\n2 1 1").value(),
            expected);
}

TEST(SetCoverTest, NamesAnIndexOutOfRange) {
  EXPECT_EQ(
      ParseText(ParseSetCoverByRows, "1 2\n5 6\n2\n1 3").status().message(),
      "f:4: entry 2 of row 1 is 3; it must be a whole number from 1 to 2");
  EXPECT_EQ(
      ParseText(ParseSetCoverByColumns, "1 1\n5 1 0").status().message(),
      "f:2: entry 1 of column 1 is 0; it must be a whole number from 1 to 1");
}

TEST(SetCoverTest, NamesARowThatNothingCovers) {
  EXPECT_EQ(ParseText(ParseSetCoverByColumns, "2000000000 1\n5 2 1 1999999999")
                .status()
                .message(),
            "f:1: there are 2000000000 rows, but no column covers row 2");
  EXPECT_EQ(ParseText(ParseSetCoverByRows, "2 1\n5\n1 1\n0").status().message(),
            "f:4: the number of columns that cover row 2 is 0; it must be a "
            "whole number from 1 to 1");
}

TEST(SetCoverTest, NamesWhereATruncatedFileEnds) {
  EXPECT_EQ(ParseText(ParseSetCoverByColumns, "2 2\n5 1 1\n6 2 2\n")
                .status()
                .message(),
            "f:3: the file ends before entry 2 of column 2");
}

}  // namespace
}  // namespace proxbundle::orlib
