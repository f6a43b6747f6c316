#include "client/decomposition/formats/mps_cards.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"

namespace proxbundle::lagrangian {

std::optional<std::vector<std::string>> FixedMpsFields(
    const std::string& line) {
  constexpr std::pair<size_t, size_t> kSpans[] = {{1, 2},   {4, 8},  {14, 8},
                                                  {24, 12}, {39, 8}, {49, 12}};
  constexpr size_t kEndOfFields = 61;
  // A remark or a card's number may follow the last field, but not touch it.
  std::string rest = line.substr(0, kEndOfFields + 1);
  std::vector<std::string> fields;
  for (const auto& [start, length] : kSpans) {
    if (start >= rest.size()) break;
    std::string field = rest.substr(start, length);
    rest.replace(start, field.size(), field.size(), ' ');
    absl::StripAsciiWhitespace(&field);
    if (!field.empty()) fields.push_back(std::move(field));
  }
  if (fields.empty() || rest.find_first_not_of(' ') != std::string::npos) {
    return std::nullopt;
  }
  return fields;
}

bool IsMpsMarker(const std::vector<std::string>& fields,
                 const NameIndex& rows) {
  if (fields.size() < 2) return false;
  const std::string& word = fields[fields.size() - 2];
  return !rows.Has(word) &&
         absl::StrContains(absl::AsciiStrToUpper(word), "MARKER") &&
         !ParseNumber(fields.back());
}

bool EndsInRowValues(const std::vector<std::string>& fields,
                     const NameIndex& rows, bool name_is_optional) {
  int count = std::min<size_t>(2, fields.size());
  while (count < fields.size() &&
         (fields[count][0] != '$' || rows.Has(fields[count]))) {
    ++count;
  }
  if (count < 2 || count > 5 || (count % 2 == 0 && !name_is_optional)) {
    return false;
  }
  for (int i = count % 2; i < count; i += 2) {
    if (!rows.Has(fields[i]) || !ParseNumber(fields[i + 1])) return false;
  }
  return true;
}

std::optional<std::string> FirstUnmarkedSet(CardReader cards, bool fixed) {
  while (cards.NextData([](const Card&) { return false; })) {
    std::vector<std::string>& fields = cards.card().fields;
    if (fields.size() == 1) break;
    if (fixed) fields = FixedMpsFields(cards.card().text).value_or(fields);
    // A set's name is followed by a row's, and then by a number.
    if (fields.size() >= 3 && fields[2][0] != '$' && ParseNumber(fields[2]) &&
        (fields.size() % 2 == 1 || fields[3][0] == '$')) {
      return fields[0];
    }
  }
  return std::nullopt;
}

int LineOfMaximizeComment(const text::TextFile& file) {
  for (CardReader cards(file); cards.Next() && cards.card().marked();) {
    const std::string text =
        absl::AsciiStrToUpper(absl::StrJoin(cards.card().fields, ""));
    if (text == "*SENSE:MAXIMIZE" || text == "*SENSE:MAXIMISE" ||
        text == "*SENSE:MAX") {
      return cards.card().line;
    }
  }
  return 0;
}

}  // namespace proxbundle::lagrangian
