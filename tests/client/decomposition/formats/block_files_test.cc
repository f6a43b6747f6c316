#include "client/decomposition/formats/block_files.h"

#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

using ::testing::StartsWith;

std::string ShowBlocks(const std::string& text) {
  const Model model = LpModel(
      "min\nst\n r0: x + y >= 0\n r1: x >= 0\n r2: x + z >= 0\n r3: y >= 0\n"
      " r4: y + z >= 0\n #5: z >= 0\nend");
  text::Notes notes;
  const auto blocks = ReadBlocks(TextOf("b", text), model, notes);
  if (!blocks.ok()) return Refusal(blocks);
  std::string shown;
  for (const RowBlock& block : *blocks) {
    absl::StrAppend(&shown, block.name, "(", absl::StrJoin(block.rows, " "),
                    ")");
  }
  return shown + Show(notes);
}

TEST(BlockFiles, ReadsDec) {
  EXPECT_EQ(
      ShowBlocks("PRESOLVED\n0\nNBLOCKS\n2\nBLOCK 1\nr2\nr1\nBLOCK 2\nr4\n"
                 "MASTERCONSS\nr0\n"),
      "1(1 2)2(4)");
  EXPECT_EQ(
      ShowBlocks("\\ note\r\nnblocks 2\r\n\r\nBlock\t0\r\n r1 r2 \\ why\r\n"
                 "block 1\r\nr4\r\nLINKINGVARS\r\nx"),
      "0(1 2)1(4)");
}

TEST(BlockFiles, ReadsAllOfGcgsKeywords) {
  EXPECT_EQ(
      ShowBlocks("INCOMPLETE 1 CONSDEFAULTMASTER 0 PRESOLVED 0 NBLOCKS 2\n"
                 "BLOCKCONS 1 r1 BLOCKCONSS 2 r3\n#5\n# note\nMASTERCONS r0\n"
                 "BLOCKVAR 1 x BLOCKVARS 2 y LINKINGVAR z\n"
                 "MASTERVAR MASTERVARS STATICVAR STATICVARS END"),
      "1(1)2(3 5)");
}

TEST(BlockFiles, BlocksMayBeEmpty) {
  for (const char* text : {"NBLOCKS 3 BLOCK 1 r1 BLOCK 2 BLOCK 3",
                           "NBLOCKS 3 BLOCK 1 r1 MASTERCONSS"}) {
    EXPECT_EQ(ShowBlocks(text),
              "1(1) NOTE b: only 1 of the 3 blocks have rows");
  }
}

TEST(BlockFiles, RowsFollowTheColumnsOfABlkFile) {
  EXPECT_EQ(ShowBlocks("NBlocks 2 Block 1 x Block 2 y"), "1(1)2(3)");
  // A row of shared columns alone links.
  EXPECT_EQ(ShowBlocks("NBlocks 2 Block 1 x z Block 2 y z Masterconss r3 END"),
            "1(1 2)2(4)");
  EXPECT_EQ(ShowBlocks("NBLOCKS 1 BLOCKVARS 1 y z"), "1(3 4 5)");
}

TEST(BlockFiles, TellsDipsLayoutsApart) {
  EXPECT_EQ(ShowBlocks("0 1\n0 2\n1 3\n1 4\n1 5\n"), "0(1 2)1(3 4 5)");
  EXPECT_EQ(ShowBlocks("0 2\n1 2\n1 3\n3 4 5\n"), "0(1 2)1(3 4 5)");
  EXPECT_EQ(ShowBlocks("0 1 2\n1 1 4"), "0(2)1(4)");
  EXPECT_EQ(ShowBlocks("0 r1\n1 r2\n"), "0(1)1(2)");
  // Every line of these has two numbers.
  EXPECT_EQ(ShowBlocks("0 2\n1 3\n1 2\n4 5\n"), "0(1 3)1(4 5)");
  EXPECT_EQ(ShowBlocks("0 2\n4 5\n"), "0(4 5)");
  EXPECT_THAT(ShowBlocks("0 2\n1 3\n"), StartsWith("b:1: the file fits both"));
}

TEST(BlockFiles, NamesTheLineAndCauseOfAnError) {
  EXPECT_EQ(ShowBlocks("NBLOCKS\n1\nBLOCK 1\nr1\nr9\n"),
            "b:5: the model has no row 'r9'");
  EXPECT_EQ(ShowBlocks("NBLOCKS\n2\nBLOCK 1\nr1\nBLOCK 2\nr1\n"),
            "b:6: row 'r1' is listed twice");
  EXPECT_EQ(ShowBlocks("NBLOCKS\n3\nBLOCK 1\nr1\n"),
            "b:4: NBLOCKS is 3, but the file lists 1");
  EXPECT_EQ(ShowBlocks("NBLOCKS 1\nBLOCK 1\nx\nw\n"),
            "b:4: the model has no column 'w'");
  EXPECT_THAT(ShowBlocks("STAIRS\n"), StartsWith("b:1: section 'STAIRS'"));
  EXPECT_EQ(ShowBlocks("0 1\n1 6\n"),
            "b:2: the model has no row 6; its 6 rows are counted from 0");
  EXPECT_EQ(ShowBlocks("0 4\n1 2 3\n"),
            "b:2: the file ends before a row; is it cut short?");
  EXPECT_EQ(ShowBlocks("0 1\n0 2\n1 3\n1"), "b:4: expected a block and a row");
  EXPECT_EQ(ShowBlocks("# nothing\n"), "b: the file names no block");
}

}  // namespace
}  // namespace proxbundle::lagrangian
