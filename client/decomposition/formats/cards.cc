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

bool CardReader::Next() {
  while (const std::optional<text::Line> line = lines_.Next()) {
    if (line->text.find_first_not_of(" \t\f\v") == std::string_view::npos) {
      continue;
    }
    card_.line = line->number;
    card_.text = line->text;
    card_.fields.clear();
    for (const absl::string_view field : absl::StrSplit(
             card_.text, absl::ByAnyChar(" \t\f\v"), absl::SkipEmpty())) {
      card_.fields.emplace_back(field);
    }
    return true;
  }
  return false;
}

bool CardReader::NextData(const std::function<bool(const Card&)>& is_data) {
  while (Next()) {
    if (!card_.marked() || (card_.text[0] != '*' && is_data(card_)))
      return true;
  }
  return false;
}

void CardReader::NoteRest(text::Notes& notes) const {
  CardReader rest = *this;
  if (rest.NextData([](const Card&) { return false; })) {
    rest.Note("the text after ENDATA is ignored", notes);
  }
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
  return std::abs(value) >= kInfiniteInFiles ? std::copysign(kNoBound, value)
                                             : value;
}

std::string Quoted(const std::string& name) {
  constexpr size_t kLongest = 80;
  return absl::StrCat("'", name.substr(0, kLongest),
                      name.size() > kLongest ? "...'" : "'");
}

}  // namespace proxbundle::lagrangian
