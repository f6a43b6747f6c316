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

// For a model with the rows r0 to r5.
std::string ShowBlocks(const std::string& text) {
  Model model;
  for (int i = 0; i < 6; ++i) model.rows.push_back({absl::StrCat("r", i)});
  const auto blocks = ReadBlocks(TextOf("b", text), model);
  if (!blocks.ok()) return Refusal(blocks);
  std::string shown;
  for (const RowBlock& block : *blocks) {
    absl::StrAppend(&shown, block.name, "(", absl::StrJoin(block.rows, " "),
                    ")");
  }
  return shown;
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
  EXPECT_EQ(ShowBlocks("NBLOCKS\n2\nBLOCK 1\nr1\nBLOCK 2\n"),
            "b:5: block 2 has no rows");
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
