#include "client/decomposition/formats/orlib/numbers.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/substitute.h"

namespace proxbundle::orlib {
namespace {

std::string InWords(const Meaning& meaning) {
  return absl::Substitute(meaning.pattern, meaning.first, meaning.second);
}

std::string NotANumber(absl::string_view word) {
  const bool punctuated = word.find_first_of(",;") != absl::string_view::npos;
  return absl::StrCat(
      "\"", absl::CHexEscape(word.substr(0, 40)), "\" is not a number",
      punctuated ? "; separate numbers with spaces, and write decimals as 1.5"
                 : "; a comment must start with #");
}

}  // namespace

std::string_view WithoutComment(std::string_view line) {
  // The other marks count only at the start of a word, so that "5%" and "2*3"
  // are refused rather than cut short.
  for (size_t i = 0; i < line.size(); ++i) {
    const bool starts_word =
        i == 0 || line[i - 1] == ' ' || line[i - 1] == '\t';
    const bool mark = line[i] == '%' || line[i] == '*' || line[i] == '\\' ||
                      line.substr(i, 2) == "//";
    if (line[i] == '#' || (starts_word && mark)) return line.substr(0, i);
  }
  return line;
}

absl::StatusOr<std::vector<Number>> ReadNumbers(const text::TextFile& file) {
  std::vector<Number> numbers;
  for (const text::Line& line : file.Lines()) {
    const std::string_view content = WithoutComment(line.text);
    for (const absl::string_view word :
         absl::StrSplit(absl::string_view(content.data(), content.size()),
                        absl::ByAnyChar(" \t\f\v"), absl::SkipEmpty())) {
      double value = 0;
      if (!absl::SimpleAtod(word, &value) || std::isnan(value)) {
        return file.Error(line.number, NotANumber(word));
      }
      numbers.push_back({std::clamp(value, -kHuge, kHuge), line.number});
    }
  }
  if (numbers.empty()) return file.Error(1, "the file holds no data");
  return numbers;
}

double NumberCursor::Real(const Meaning& meaning, double least) {
  if (ok() && next_ == numbers_.size()) {
    status_ = file_.Error(numbers_.back().line,
                          "the file ends before " + InWords(meaning));
  }
  if (!ok()) return least;
  const double value = numbers_[next_++].value;
  if (value < least) Refuse(meaning, absl::StrCat("at least ", least));
  return std::max(value, least);
}

int NumberCursor::Whole(const Meaning& meaning, int least, int most) {
  const double value = Real(meaning);
  if (ok() && (value < least || value > most || value != std::floor(value))) {
    Refuse(meaning, absl::StrCat("a whole number from ", least, " to ", most));
  }
  return ok() ? static_cast<int>(value) : least;
}

absl::Status NumberCursor::Finish() {
  if (!ok() || next_ == numbers_.size()) return status_;
  return file_.Error(
      numbers_[next_].line,
      absl::StrCat("the instance is complete, but ", numbers_.size() - next_,
                   " more numbers follow"));
}

void NumberCursor::Refuse(const Meaning& meaning, const std::string& rule) {
  const Number& number = numbers_[next_ - 1];
  status_ = file_.Error(number.line,
                        absl::StrCat(InWords(meaning), " is ", number.value,
                                     "; it must be ", rule));
}

}  // namespace proxbundle::orlib
