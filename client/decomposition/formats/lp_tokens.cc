#include "client/decomposition/formats/lp_tokens.h"

#include <algorithm>
#include <string_view>

#include "absl/strings/ascii.h"

namespace proxbundle::lagrangian {
namespace {

constexpr std::string_view kLpBlanks = " \t\f\v";

void SkipLpBlanks(std::string_view& rest) {
  rest.remove_prefix(std::min(rest.size(), rest.find_first_not_of(kLpBlanks)));
}

std::string TakePrefix(std::string_view& rest, size_t length) {
  std::string prefix(rest.substr(0, length));
  rest.remove_prefix(prefix.size());
  return prefix;
}

// "2e3x" is 2000 times x, and "2ex" twice ex.
size_t NumberLength(std::string_view rest) {
  const size_t end = rest.find_first_not_of("0123456789.");
  if (end == std::string_view::npos || absl::ascii_tolower(rest[end]) != 'e') {
    return end;
  }
  size_t digit = end + 1;
  if (digit < rest.size() && (rest[digit] == '+' || rest[digit] == '-')) {
    ++digit;
  }
  if (digit == rest.size() || !absl::ascii_isdigit(rest[digit])) return end;
  return rest.find_first_not_of("0123456789", digit);
}

// Modelling tools write subscripts such as x[-1] and x(a-b) into names.
size_t NameLength(std::string_view rest) {
  constexpr std::string_view kOperators = "+-*^<>=:";
  const std::string_view word = rest.substr(0, rest.find_first_of(kLpBlanks));
  size_t end = 0;
  while (end < word.size() &&
         kOperators.find(word[end]) == std::string_view::npos) {
    if (word[end] == '[' || word[end] == '(') {
      const size_t close = word.find(word[end] == '[' ? ']' : ')', end);
      if (close != std::string_view::npos) end = close;
    }
    ++end;
  }
  return end;
}

// A label that starts a line may hold signs and start with a digit.
size_t LeadingLabelLength(std::string_view rest) {
  const size_t end = rest.find_first_of(" \t\f\v<>=:");
  const size_t colon = rest.find_first_not_of(kLpBlanks, end);
  return colon != std::string_view::npos && rest[colon] == ':' ? end : 0;
}

LpToken TakeComparison(std::string_view& rest) {
  std::string text = TakePrefix(rest, rest.find_first_not_of("<>="));
  if (text == "<" || text == "=<") text = "<=";
  if (text == ">" || text == "=>") text = ">=";
  if (text == "==") text = "=";
  const bool known = text == "<=" || text == ">=" || text == "=";
  return {known ? LpToken::Kind::kComparison : LpToken::Kind::kOther, text};
}

LpToken TakeToken(std::string_view& rest, bool starts_line) {
  using Kind = LpToken::Kind;
  const char first = rest[0];
  size_t length = starts_line ? LeadingLabelLength(rest) : 0;
  if (length == 0) {
    if (rest.starts_with("->")) return {Kind::kOther, TakePrefix(rest, 2)};
    if (first == '+' || first == '-') return {Kind::kSign, TakePrefix(rest, 1)};
    if (first == '<' || first == '>' || first == '=') {
      return TakeComparison(rest);
    }
    if (absl::ascii_isdigit(first) || first == '.') {
      return {Kind::kNumber, TakePrefix(rest, NumberLength(rest))};
    }
    if (std::string_view("[]*^:,").find(first) != std::string_view::npos) {
      return {Kind::kOther, TakePrefix(rest, 1)};
    }
    length = NameLength(rest);
  }
  LpToken token{Kind::kName, TakePrefix(rest, length)};
  SkipLpBlanks(rest);
  if (rest.starts_with(':')) {
    rest.remove_prefix(1);
    token.kind = Kind::kLabel;
  }
  return token;
}

}  // namespace

std::vector<LpToken> SplitLp(const text::TextFile& file) {
  std::vector<LpToken> tokens;
  for (const text::Line& line : file.Lines()) {
    std::string_view rest = line.text.substr(0, line.text.find('\\'));
    bool starts_line = true;
    for (SkipLpBlanks(rest); !rest.empty(); SkipLpBlanks(rest)) {
      tokens.push_back(TakeToken(rest, starts_line));
      tokens.back().line = line.number;
      tokens.back().starts_line = starts_line;
      starts_line = false;
    }
  }
  const int last_line = tokens.empty() ? 0 : tokens.back().line;
  tokens.push_back({.line = last_line, .starts_line = true});
  return tokens;
}

}  // namespace proxbundle::lagrangian
