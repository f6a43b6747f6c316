#include "server/security/tokens.h"

#include "tests/server/support.h"

namespace proxbundle::server {

TEST(Tokens, NameTheirCallers) {
  const TempFolder folder;
  const Tokens tokens = Must(Tokens::Read(folder.Write(
      "tokens",
      "# staff\none\ntwo\n\n old ann \nnew\tann # spare\nroot ops admin")));
  const auto name = [&](const char* t) {
    return Must(tokens.Authenticate(t)).name;
  };
  EXPECT_EQ(name("old"), "ann");
  EXPECT_EQ(name("new"), "ann");
  EXPECT_NE(name("one"), name("two"));
  EXPECT_FALSE(Must(tokens.Authenticate("one")).MayUse(""));
  EXPECT_FALSE(Must(tokens.Authenticate("old")).admin);
  EXPECT_TRUE(Must(tokens.AuthenticateHeader("bearer  root")).admin);
  for (const char* wrong : {"", "roo", "root2", "ann", "#", "ROOT"}) {
    EXPECT_TRUE(Fails(tokens.Authenticate(wrong), Code::kUnauthenticated));
  }
  EXPECT_FALSE(tokens.AuthenticateHeader("root").ok());
  EXPECT_FALSE(tokens.AuthenticateHeader("Basic root").ok());
}

TEST(Tokens, ReadTheSameHoweverTheFileWasSaved) {
  using std::string_literals::operator""s;
  const TempFolder folder;
  for (const std::string& bytes :
       {"\xEF\xBB\xBFt n\r\nu\r\n"s, "t n\ru\r"s, "# \xC3\xA9\nt n\nu"s,
        "\xFF\xFEt\0 \0n\0\r\0\n\0u\0"s, "\xFE\xFF\0t\0 \0n\0\n\0u"s}) {
    const Tokens tokens = Must(Tokens::Read(folder.Write("tokens", bytes)));
    EXPECT_EQ(Must(tokens.Authenticate("t")).name, "n");
    EXPECT_TRUE(tokens.Authenticate("u").ok());
  }
}

TEST(Tokens, ErrorsGiveTheLineAndNeverTheSecret) {
  const TempFolder folder;
  for (const char* text :
       {"a\nsecret b c", "secret\nsecret b", "a\nsecret\xC3\xA9"}) {
    const absl::Status status =
        Tokens::Read(folder.Write("file", text)).status();
    EXPECT_TRUE(Fails(status, Code::kInvalidArgument, "file:2: "));
    EXPECT_THAT(status.ToString(), testing::Not(HasSubstr("secret")));
  }
  EXPECT_TRUE(Fails(Tokens::Read(folder.Write("file", "# none\n")),
                    Code::kInvalidArgument, "holds no token"));
  EXPECT_TRUE(Fails(Tokens::Read(folder / "absent"), Code::kInvalidArgument,
                    "No such file"));
  EXPECT_TRUE(
      Fails(Tokens::Read(folder.path()), Code::kInvalidArgument, "directory"));
}

}  // namespace proxbundle::server
