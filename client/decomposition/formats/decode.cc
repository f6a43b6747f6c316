#include "client/decomposition/formats/decode.h"

#include <iconv.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <string_view>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"

namespace proxbundle::text {
namespace {

using namespace std::string_view_literals;  // NOLINT: literals holding "\0".

constexpr std::string_view kGzipMagic = "\x1f\x8b";
// Line numbers and Cbc's indices are ints.
constexpr size_t kMaxTextBytes = INT32_MAX;

absl::StatusOr<std::string> Gunzip(std::string& bytes) {
  z_stream stream{};
  // Adding 16 to the window size selects the gzip wrapper (zlib.h).
  if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) {
    return absl::InvalidArgumentError("zlib could not start");
  }
  const absl::Cleanup end = [&] { inflateEnd(&stream); };
  stream.next_in = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_in = bytes.size();
  std::string text;
  std::array<char, 1 << 16> buffer;
  while (text.size() <= kMaxTextBytes) {
    stream.next_out = reinterpret_cast<Bytef*>(buffer.data());
    stream.avail_out = buffer.size();
    const int code = inflate(&stream, Z_NO_FLUSH);
    text.append(buffer.data(), buffer.size() - stream.avail_out);
    if (code == Z_STREAM_END) {
      // A gzip file is a series of members (RFC 1952), maybe padded with zeros.
      const size_t read = bytes.size() - stream.avail_in;
      if (bytes.find_first_not_of('\0', read) == std::string::npos) return text;
      inflateReset(&stream);
    } else if (code == Z_BUF_ERROR) {
      return absl::InvalidArgumentError("the gzip data is truncated");
    } else if (code != Z_OK) {
      return absl::InvalidArgumentError(absl::StrCat(
          "the gzip data is damaged: ", stream.msg ? stream.msg : "no cause"));
    }
  }
  return absl::InvalidArgumentError("the file unpacks to more than 2 GiB");
}

// The iconv name of a wide encoding, or null. Without a byte-order mark, the
// zero bytes of the first two characters tell: model files start in ASCII.
const char* WideEncoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe")) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff")) return "UTF-16BE";
  if (bytes.size() < 4) return nullptr;
  if (bytes[0] && !bytes[1] && bytes[2] && !bytes[3]) return "UTF-16LE";
  if (!bytes[0] && bytes[1] && !bytes[2] && bytes[3]) return "UTF-16BE";
  return nullptr;
}

absl::StatusOr<std::string> ToUtf8(std::string& bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    return absl::InvalidArgumentError(
        absl::StrCat("this system cannot decode ", encoding));
  }
  const absl::Cleanup close = [&] { iconv_close(converter); };
  // Two bytes of UTF-16 become at most three of UTF-8.
  std::string text(bytes.size() / 2 * 3 + 4, '\0');
  char* in = bytes.data();
  char* out = text.data();
  size_t in_left = bytes.size();
  size_t out_left = text.size();
  if (iconv(converter, &in, &in_left, &out, &out_left) == SIZE_MAX) {
    const char* fault = errno == EINVAL ? "truncated" : "damaged";
    return absl::InvalidArgumentError(
        absl::StrCat("the ", encoding, " text is ", fault, " on line ",
                     1 + std::count(text.data(), out, '\n')));
  }
  text.resize(text.size() - out_left);
  return text;
}

absl::Status CheckIsText(std::string_view text) {
  constexpr std::pair<std::string_view, const char*> kArchives[] = {
      {"PK\x03\x04", "zip"},
      {"\xfd\x37\x7a\x58\x5a", "xz"},
      {"\x28\xb5\x2f\xfd", "Zstandard"},
      {"BZh91AY", "bzip2"}};
  for (const auto& [magic, name] : kArchives) {
    if (text.starts_with(magic)) {
      return absl::InvalidArgumentError(absl::StrCat(
          "this is a ", name, " file; unpack it first (only gzip is read)"));
    }
  }
  const size_t zero = text.find('\0');
  if (zero == std::string_view::npos) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("this is not a text file: line ",
                   1 + std::count(text.begin(), text.begin() + zero, '\n'),
                   " holds a zero byte"));
}

}  // namespace

absl::StatusOr<std::string> Decode(std::string bytes) {
  if (bytes.size() > kMaxTextBytes) {
    return absl::InvalidArgumentError("the file is larger than 2 GiB");
  }
  absl::StatusOr<std::string> text = std::move(bytes);
  if (text->starts_with(kGzipMagic)) text = Gunzip(*text);
  if (!text.ok()) return text;
  if (const char* encoding = WideEncoding(*text))
    text = ToUtf8(*text, encoding);
  if (!text.ok()) return text;
  if (absl::Status status = CheckIsText(*text); !status.ok()) return status;
  // DOS ends a file with Ctrl-Z.
  if (text->ends_with('\x1a')) text->pop_back();
  // Joined files have byte-order marks in the middle too, and a text-mode copy
  // of a CRLF file has CRCRLF.
  return absl::StrReplaceAll(*text, {{"\xef\xbb\xbf", ""},
                                     {"\r\r\n", "\n"},
                                     {"\r\n", "\n"},
                                     {"\r", "\n"},
                                     {"\xc2\xa0", " "}});
}

}  // namespace proxbundle::text
