#include "client/decomposition/formats/cards.h"

#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

std::string Card::Keyword() const { return absl::AsciiStrToUpper(fields[0]); }

CardReader::CardReader(const text::TextFile& file,
                       std::string_view comment_marks)
    : file_(file), comment_marks_(comment_marks), lines_(file.Lines()) {}

bool CardReader::Next() {
  while (next_ < lines_.size()) {
    const text::Line& line = lines_[next_++];
    const size_t first = line.text.find_first_not_of(" \t\f\v");
    if (first == std::string_view::npos ||
        comment_marks_.find(line.text[first]) != std::string::npos) {
      continue;
    }
    card_.line = line.number;
    card_.text = line.text;
    card_.fields = absl::StrSplit(card_.text, absl::ByAnyChar(" \t\f\v"),
                                  absl::SkipEmpty());
    return true;
  }
  return false;
}

absl::Status CardReader::Error(std::string_view cause) const {
  return file_.Error(card_.line, cause);
}

absl::StatusOr<double> CardReader::Number(int field) const {
  const std::optional<double> number = ParseNumber(card_.fields[field]);
  if (!number) {
    return Error(absl::StrCat(Quoted(card_.fields[field]), " is not a number"));
  }
  return *number;
}

absl::StatusOr<double> CardReader::FiniteNumber(int field) const {
  absl::StatusOr<double> number = Number(field);
  if (number.ok() && std::isinf(*number)) {
    return Error(absl::StrCat(Quoted(card_.fields[field]),
                              " is infinite, which only a bound can be"));
  }
  return number;
}

std::optional<double> ParseNumber(const std::string& field) {
  double value = 0;
  if (field.find_first_of("xX") != std::string::npos) return std::nullopt;
  if (!absl::SimpleAtod(field, &value) &&
      !absl::SimpleAtod(absl::StrReplaceAll(field, {{"D", "e"}, {"d", "e"}}),
                        &value)) {
    return std::nullopt;
  }
  if (std::isnan(value)) return std::nullopt;
  return std::abs(value) >= 1e20 ? std::copysign(kNoBound, value) : value;
}

std::string Quoted(const std::string& name) {
  constexpr size_t kLongest = 80;
  return absl::StrCat("'", name.substr(0, kLongest),
                      name.size() > kLongest ? "...'" : "'");
}

}  // namespace proxbundle::lagrangian
