#include "client/decomposition/formats/escape.h"

#include <utility>

#include "absl/strings/str_format.h"

namespace proxbundle::text {
namespace {

// The first character of UTF-8 text and its length, if that is at most 3.
// Anything else counts as one byte that is no control.
std::pair<int, int> FirstCharacter(std::string_view text) {
  const int lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return {lead, 1};
  const int length = lead < 0xe0 ? 2 : 3;
  if (lead < 0xc2 || lead >= 0xf0 || text.size() < length) return {' ', 1};
  int code = lead & (0x7f >> length);
  for (int i = 1; i < length; ++i) {
    if ((text[i] & 0xc0) != 0x80) return {' ', 1};
    code = code << 6 | (text[i] & 0x3f);
  }
  return {code, length};
}

bool IsControl(int code) {
  return code < 0x20 || (code >= 0x7f && code < 0xa0) || code == 0x61c ||
         code == 0x200e || code == 0x200f ||
         (code >= 0x2028 && code <= 0x202e) ||
         (code >= 0x2066 && code <= 0x2069);
}

}  // namespace

std::string EscapeControls(std::string_view text, std::string_view kept) {
  std::string escaped;
  while (!text.empty()) {
    const auto [code, length] = FirstCharacter(text);
    if (!IsControl(code) || kept.find(text[0]) != std::string_view::npos) {
      escaped += text.substr(0, length);
    } else if (code < 0x100) {
      absl::StrAppendFormat(&escaped, "\\x%02x", code);
    } else {
      absl::StrAppendFormat(&escaped, "\\u%04x", code);
    }
    text.remove_prefix(length);
  }
  return escaped;
}

}  // namespace proxbundle::text
