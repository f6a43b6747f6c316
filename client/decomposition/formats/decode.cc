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
#include "base/status_macros.h"

namespace proxbundle::text {
namespace {

using namespace std::string_view_literals;  // NOLINT: literals holding "\0".

constexpr std::string_view kGzipMagic = "\x1f\x8b";
// Model files pack 5 to 50 times, and a run of one byte 1,000 times.
constexpr size_t kMaxPackingRatio = 250;
constexpr size_t kBytesOfAnyRatio = 32 << 20;

// Returns the size of the text, and appends it to `text` unless that is null.
absl::StatusOr<size_t> Inflate(std::string& bytes, std::string* text) {
  z_stream stream{};
  // Adding 16 to the window size selects the gzip wrapper (zlib.h).
  if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) {
    return absl::InvalidArgumentError("zlib could not start");
  }
  const absl::Cleanup end = [&] { inflateEnd(&stream); };
  stream.next_in = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_in = bytes.size();
  const size_t limit = std::clamp(kMaxPackingRatio * bytes.size(),
                                  kBytesOfAnyRatio, kMaxTextBytes);
  size_t size = 0;
  std::array<char, 1 << 16> buffer;
  while (true) {
    stream.next_out = reinterpret_cast<Bytef*>(buffer.data());
    stream.avail_out = buffer.size();
    const int code = inflate(&stream, Z_NO_FLUSH);
    const size_t more = buffer.size() - stream.avail_out;
    if ((size += more) > limit) break;
    if (text != nullptr) text->append(buffer.data(), more);
    if (code == Z_STREAM_END) {
      // A gzip file is a series of members (RFC 1952), maybe padded with zeros.
      const size_t read = bytes.size() - stream.avail_in;
      if (bytes.find_first_not_of('\0', read) == std::string::npos) return size;
      inflateReset(&stream);
    } else if (code == Z_BUF_ERROR) {
      return absl::InvalidArgumentError("the gzip data is truncated");
    } else if (code != Z_OK) {
      return absl::InvalidArgumentError(absl::StrCat(
          "the gzip data is damaged: ", stream.msg ? stream.msg : "no cause"));
    }
  }
  return absl::InvalidArgumentError(
      limit == kMaxTextBytes
          ? "the file unpacks past the size limit of 2 GiB"
          : absl::StrCat("the file unpacks past the size limit of ",
                         kMaxPackingRatio, " times its own size, or ",
                         kBytesOfAnyRatio >> 20,
                         " MiB; if it is a model, unpack it first"));
}

// Measures first, so that a file past the limit takes no memory.
absl::StatusOr<std::string> Gunzip(std::string& bytes) {
  ASSIGN_OR_RETURN(const size_t size, Inflate(bytes, nullptr));
  std::string text;
  text.reserve(size);
  RETURN_IF_ERROR(Inflate(bytes, &text).status());
  return text;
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

// Joined files have byte-order marks in the middle too, and a text-mode copy of
// a CRLF file has CRCRLF. The text only shrinks, so it is edited in place.
void MakePlain(std::string& text) {
  constexpr std::pair<std::string_view, std::string_view> kReplacements[] = {
      {"\xef\xbb\xbf", ""},
      {"\r\r\n", "\n"},
      {"\r\n", "\n"},
      {"\r", "\n"},
      {"\xc2\xa0", " "}};
  char* out = text.data();
  for (std::string_view rest = text; !rest.empty();) {
    std::pair<std::string_view, std::string_view> step(rest.substr(0, 1),
                                                       rest.substr(0, 1));
    if (rest[0] == '\r' || rest[0] == '\xef' || rest[0] == '\xc2') {
      const auto* found = std::ranges::find_if(
          kReplacements,
          [&](const auto& each) { return rest.starts_with(each.first); });
      if (found != std::end(kReplacements)) step = *found;
    }
    if (!step.second.empty()) *out++ = step.second[0];
    rest.remove_prefix(step.first.size());
  }
  text.resize(out - text.data());
}

}  // namespace

absl::StatusOr<std::string> Decode(std::string bytes) {
  absl::StatusOr<std::string> text = std::move(bytes);
  if (text->starts_with(kGzipMagic)) text = Gunzip(*text);
  if (!text.ok()) return text;
  if (const char* encoding = WideEncoding(*text))
    text = ToUtf8(*text, encoding);
  if (!text.ok()) return text;
  if (absl::Status status = CheckIsText(*text); !status.ok()) return status;
  // DOS ends a file with Ctrl-Z.
  if (text->ends_with('\x1a')) text->pop_back();
  MakePlain(*text);
  return text;
}

}  // namespace proxbundle::text
