#include "client/decomposition/formats/model_files.h"

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

using ::testing::HasSubstr;

TEST(ModelFiles, FindsTheBlockFileBesideTheModel) {
  const ScratchFolder folder;
  const std::string path =
      folder.Write("a.b.LP", "min x\nst\nr: x >= 1\ns: x <= 2\nend");
  EXPECT_THAT(ReadModelFiles(ModelFormat::kLp, path).value().notes,
              testing::ElementsAre(HasSubstr("no block file is beside it")));
  folder.Write("A.B.DEC", "NBLOCKS 1 BLOCK 1 s");
  EXPECT_EQ(ReadModelFiles(ModelFormat::kLp, path).value().blocks[0].rows[0],
            1);
  const std::string other = folder.Write("A.B.block", "0 0");
  EXPECT_THAT(Refusal(ReadModelFiles(ModelFormat::kLp, path)),
              HasSubstr("found both"));
  EXPECT_EQ(
      ReadModelFiles(ModelFormat::kLp, path, other).value().blocks[0].rows[0],
      0);
}

TEST(ModelFiles, AnyOfThreeFilesNamesAnSmpsModel) {
  const ScratchFolder folder;
  const std::string core = folder.Write(
      "s.COR", "ROWS\n N c\n G r\nCOLUMNS\n x r 1\n y r 1\nENDATA");
  const std::string time =
      folder.Write("s.time", "PERIODS\n x c A\n y r B\nENDATA");
  EXPECT_THAT(Refusal(ReadModelFiles(ModelFormat::kSmps, core)),
              HasSubstr("no s.sto"));
  const std::string stoch =
      folder.Write("s.Sto", "INDEP\n RHS r 1 .5\n RHS r 2 .5\nENDATA");
  for (const std::string& path : {core, time, stoch}) {
    EXPECT_EQ(ReadModelFiles(ModelFormat::kSmps, path).value().blocks.size(),
              2);
  }
  EXPECT_THAT(Refusal(ReadModelFiles(ModelFormat::kSmps, core, "s.dec")),
              HasSubstr("leave out --blocks"));
  for (const char* names :
       {"s.COR\ns.time\ns.Sto\n", "* list\ns.Sto s.COR s.time"}) {
    const std::string list = folder.Write("other.smps", names);
    EXPECT_EQ(ReadModelFiles(ModelFormat::kSmps, list).value().blocks.size(),
              2);
  }
  EXPECT_THAT(Refusal(ReadModelFiles(ModelFormat::kSmps,
                                     folder.Write("s.smps", "s.COR"))),
              HasSubstr("expected the names of three files"));
  const std::string as_mps = folder.Path("s.mps");
  std::filesystem::rename(core, as_mps);
  EXPECT_EQ(ReadModelFiles(ModelFormat::kMps, as_mps).value().blocks.size(), 2);
}

}  // namespace
}  // namespace proxbundle::lagrangian
