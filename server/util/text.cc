#include "server/util/text.h"

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"

namespace proxbundle::server {

std::string Quote(std::string_view text) {
  return absl::StrCat("\"", absl::CHexEscape(Abridge(text, 200)), "\"");
}

std::string Abridge(std::string_view text, size_t max_bytes) {
  if (text.size() <= max_bytes) return std::string(text);
  const auto inside_character = [&](size_t at) {
    return at < text.size() && (text[at] & 0xC0) == 0x80;
  };
  size_t head = max_bytes / 2;
  size_t tail = text.size() - head;
  while (head > 0 && inside_character(head)) --head;
  while (inside_character(tail)) ++tail;
  return std::string(text.substr(0, head))
      .append("...")
      .append(text.substr(tail));
}

}  // namespace proxbundle::server
