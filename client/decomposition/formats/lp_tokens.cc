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

}  // namespace

const LpToken& LpTokens::At(size_t position) {
  while (position >= forgotten_ + window_.size()) window_.push_back(Split());
  return window_[position - forgotten_];
}

void LpTokens::ForgetBefore(size_t position) {
  for (; forgotten_ < position; ++forgotten_) window_.pop_front();
}

LpToken LpTokens::Split() {
  SkipLpBlanks(rest_);
  const bool starts_line = rest_.empty();
  while (rest_.empty()) {
    const std::optional<text::Line> line = lines_.Next();
    if (!line) return {.line = line_, .starts_line = true};
    rest_ = line->text.substr(0, line->text.find('\\'));
    SkipLpBlanks(rest_);
    if (!rest_.empty()) line_ = line->number;
  }
  LpToken token = TakeToken(starts_line);
  token.line = line_;
  token.starts_line = starts_line;
  return token;
}

// Modelling tools write subscripts such as x[-1] and x(a-b) into names.
size_t LpTokens::NameLength() {
  size_t end = 0;
  while ((end = rest_.find_first_of(" \t\f\v+-*^<>=:[(", end)) < rest_.size()) {
    if (rest_[end] != '[' && rest_[end] != '(') return end;
    const bool square = rest_[end] == '[';
    const char*& unclosed_until = unclosed_until_[square];
    if (unclosed_until == nullptr || unclosed_until <= &rest_[end]) {
      const size_t stop =
          std::min(rest_.size(),
                   rest_.find_first_of(square ? " \t\f\v]" : " \t\f\v)", end));
      if (stop < rest_.size() && !absl::ascii_isspace(rest_[stop])) {
        end = stop;
      } else {
        unclosed_until = rest_.data() + stop;
      }
    }
    ++end;
  }
  return rest_.size();
}

LpToken LpTokens::TakeToken(bool starts_line) {
  using Kind = LpToken::Kind;
  const char first = rest_[0];
  size_t length = starts_line ? LeadingLabelLength(rest_) : 0;
  if (length == 0) {
    if (rest_.starts_with("->")) return {Kind::kOther, TakePrefix(rest_, 2)};
    if (first == '+' || first == '-')
      return {Kind::kSign, TakePrefix(rest_, 1)};
    if (first == '<' || first == '>' || first == '=') {
      return TakeComparison(rest_);
    }
    if (absl::ascii_isdigit(first) || first == '.') {
      return {Kind::kNumber, TakePrefix(rest_, NumberLength(rest_))};
    }
    if (std::string_view("[]*^:,").find(first) != std::string_view::npos) {
      return {Kind::kOther, TakePrefix(rest_, 1)};
    }
    length = NameLength();
  }
  LpToken token{Kind::kName, TakePrefix(rest_, length)};
  SkipLpBlanks(rest_);
  if (rest_.starts_with(':')) {
    rest_.remove_prefix(1);
    token.kind = Kind::kLabel;
  }
  return token;
}

}  // namespace proxbundle::lagrangian
