#include "server/util/text.h"

#include "tests/server/support.h"

namespace proxbundle::server {

TEST(Text, QuoteKeepsAForgedLogLineOnOneLine) {
  EXPECT_EQ(Quote("a\n[error] \"b\"\x1b"), R"("a\n[error] \"b\"\x1b")");
  EXPECT_LT(Quote(std::string(100'000, '\1')).size(), 1000);
}

TEST(Text, AbridgeCutsBetweenCharacters) {
  EXPECT_EQ(Abridge("short", 5), "short");
  EXPECT_EQ(Abridge("ééééééé", 10), "éé...éé");
}

}  // namespace proxbundle::server
