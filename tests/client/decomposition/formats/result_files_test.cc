#include "client/decomposition/formats/result_files.h"

#include <filesystem>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

TEST(ResultFiles, ReplacesAFileWithEveryDigit) {
  const ScratchFolder folder;
  const std::string path = folder.Write("x.sol", "old");
  ASSERT_TRUE(CheckWritable(path).ok());
  ASSERT_TRUE(
      WriteValues(path, "bound", 0.1, {{"x", 1.0 / 3}, {"y", -0.0}}).ok());
  EXPECT_EQ(text::TextFile::Read(path)->text(),
            "# bound = 0.1\nx 0.3333333333333333\ny 0\n");
}

TEST(ResultFiles, ControlCharactersInNamesStayText) {
  const ScratchFolder folder;
  const std::string path = folder.Path("x.sol");
  ASSERT_TRUE(WriteValues(path, "bound", 1,
                          {{"a\x1b[2J\x7f\xc2\x85", 1},
                           {"\xe2\x80\xa8 caf\xc3\xa9 caf\xe9", 2}})
                  .ok());
  EXPECT_EQ(text::TextFile::Read(path)->text(),
            "# bound = 1\na\\x1b[2J\\x7f\\x85 1\n"
            "\\u2028 caf\xc3\xa9 caf\xe9 2\n");
}

TEST(ResultFiles, WritesThroughALink) {
  const ScratchFolder folder;
  const std::string target = folder.Write("target", "old");
  std::filesystem::create_symlink(target, folder.Path("link"));
  ASSERT_TRUE(WriteValues(folder.Path("link"), "bound", 1, {}).ok());
  EXPECT_EQ(text::TextFile::Read(target)->text(), "# bound = 1\n");
}

TEST(ResultFiles, NamesAPathThatCannotBeWritten) {
  const ScratchFolder folder;
  const std::string path = folder.Path("missing/x.sol");
  const std::string message =
      path + ": cannot write: No such file or directory";
  EXPECT_EQ(CheckWritable(path).message(), message);
  EXPECT_EQ(WriteValues(path, "bound", 1, {}).message(), message);
  EXPECT_FALSE(CheckWritable(folder.Path("")).ok());
}

}  // namespace
}  // namespace proxbundle::lagrangian
