#include "client/decomposition/formats/text_file.h"

#include <zlib.h>

#include <string>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace proxbundle::text {
namespace {

using ::testing::HasSubstr;

std::string Gzipped(std::string text) {
  z_stream stream{};
  deflateInit2(&stream, 6, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
  std::string bytes(deflateBound(&stream, text.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.avail_in = text.size();
  stream.next_out = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_out = bytes.size();
  deflate(&stream, Z_FINISH);
  bytes.resize(stream.total_out);
  deflateEnd(&stream);
  return bytes;
}

template <typename Char>
std::string WideBytes(const std::basic_string<Char>& text, bool big_endian) {
  std::string bytes;
  for (const Char unit : text) {
    for (size_t i = 0; i < sizeof unit; ++i) {
      bytes +=
          static_cast<char>(unit >> 8 * (big_endian ? sizeof unit - 1 - i : i));
    }
  }
  return bytes;
}

// The text, or else the error.
std::string Decoded(const std::string& bytes) {
  const auto file = TextFile::FromBytes("f", bytes);
  return file.ok() ? file->text() : absl::StrCat(file.status().message());
}

TEST(TextFileTest, UnifiesLineEndings) {
  EXPECT_EQ(Decoded("a\r\nb\rc\nd\r\r\ne\x1a"), "a\nb\nc\nd\ne");
}

TEST(TextFileTest, DecodesEveryUnicodeForm) {
  const std::string expected = "1 é \U0001d4b3\n2";
  EXPECT_EQ(Decoded("\ufeff1\u00a0é \U0001d4b3\r\n2"), expected);
  for (const bool big : {false, true}) {
    EXPECT_EQ(Decoded(WideBytes<char16_t>(u"\ufeff1 é \U0001d4b3\r\n2", big)),
              expected);
    EXPECT_EQ(Decoded(WideBytes<char16_t>(u"1 é \U0001d4b3\n2", big)),
              expected);
    EXPECT_EQ(Decoded(WideBytes<char32_t>(U"\ufeff1 é \U0001d4b3\n2", big)),
              expected);
  }
}

TEST(TextFileTest, KeepsBytesOfALegacyCodePage) {
  EXPECT_EQ(Decoded("caf\xe9\n"), "caf\xe9\n");
}

TEST(TextFileTest, UnpacksGzipOfSeveralMembersAndOfUtf16) {
  const std::string large(300'000, 'x');
  EXPECT_EQ(Decoded(Gzipped(large) + Gzipped("y")), large + "y");
  EXPECT_EQ(Decoded(Gzipped(WideBytes<char16_t>(u"\ufeff12\r\n", false))),
            "12\n");
}

TEST(TextFileTest, RefusesGzipCutAnywhere) {
  const std::string bytes = Gzipped("1 2 3\n4 5 6\n");
  for (size_t size = 2; size < bytes.size(); ++size) {
    EXPECT_EQ(Decoded(bytes.substr(0, size)), "f: the gzip data is truncated");
  }
}

TEST(TextFileTest, RefusesGzipThatUnpacksPastTheLimit) {
  const std::string member = Gzipped(std::string(1 << 20, '\n'));
  std::string bytes;
  for (int i = 0; i < 256; ++i) bytes += member;
  EXPECT_THAT(Decoded(bytes), HasSubstr("past the size limit of 250 times"));
}

TEST(TextFileTest, NamesWhatIsNotText) {
  EXPECT_THAT(Decoded("PK\x03\x04rest"), HasSubstr("zip file"));
  EXPECT_THAT(Decoded(std::string("abc\nde\0", 7)),
              HasSubstr("line 2 holds a zero"));
  EXPECT_EQ(Decoded(WideBytes<char16_t>(u"\ufeff1\n2", false) + "3"),
            "f: the UTF-16LE text is truncated on line 2");
}

TEST(TextFileTest, NumbersLinesAsAnEditorDoes) {
  const auto file = TextFile::FromBytes("f", "a\r\n\r\nc");
  std::string shown;
  for (const Line& line : file->Lines()) {
    absl::StrAppend(&shown, line.number, std::string(line.text));
  }
  EXPECT_EQ(shown, "1a3c");
  EXPECT_EQ(file->Error(3, "why").message(), "f:3: why");
}

TEST(TextFileTest, NamesAPathThatCannotBeRead) {
  EXPECT_EQ(TextFile::Read("no/such").status().message(),
            "no/such: No such file or directory");
  EXPECT_EQ(TextFile::Read(".").status().message(), ".: Is a directory");
}

TEST(TextFileTest, ExtensionIgnoresCaseAndGzip) {
  EXPECT_EQ(Extension("dir/A.MPS.GZ"), "mps");
  EXPECT_EQ(Extension("gap8_4.txt.lp"), "lp");
  EXPECT_EQ(Extension("dir.d/d10100"), "");
}

}  // namespace
}  // namespace proxbundle::text
