#include "client/decomposition/formats/block_words.h"

#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"

namespace proxbundle::lagrangian {

BlockWords::BlockWords(const text::TextFile& file, const Model& model)
    : file_(file),
      rows_(model.rows),
      columns_(model.columns),
      taken_(model.rows.size()) {
  const auto is_name = [this](const std::string& word) {
    return rows_.Has(word) || columns_.Has(word);
  };
  for (CardReader cards(file); cards.Next();) {
    Card& card = cards.card();
    // Fixed MPS allows blanks in a name.
    const std::string whole(absl::StripAsciiWhitespace(card.text));
    if (is_name(whole)) card.fields = {whole};
    std::string_view marks = "\\#*%";
    for (std::string& field : card.fields) {
      if (marks.find(field[0]) != std::string::npos && !is_name(field)) break;
      words_.push_back({std::move(field), card.line});
      marks = "\\#";
    }
  }
}

void BlockWords::Restart() {
  next_ = 0;
  taken_.assign(taken_.size(), false);
}

absl::StatusOr<std::string> BlockWords::TakeWord(const std::string& what) {
  if (!AtEnd()) return Take();
  return Error(
      absl::StrCat("the file ends before ", what, "; is it cut short?"));
}

absl::StatusOr<int> BlockWords::TakeCount(const std::string& what) {
  ASSIGN_OR_RETURN(const std::string word, TakeWord(what));
  int count = 0;
  if (!absl::SimpleAtoi(word, &count) || count < 0) {
    return Error(absl::StrCat("expected ", what, ", found ", Quoted(word)));
  }
  return count;
}

absl::StatusOr<int> BlockWords::TakeRow(bool numbered) {
  ASSIGN_OR_RETURN(const std::string word, TakeWord("a row"));
  int row = 0;
  if (!numbered || !absl::SimpleAtoi(word, &row)) {
    row = rows_.Find(word);
    if (row < 0) {
      return Error(absl::StrCat("the model has no row ", Quoted(word)));
    }
  } else if (row < 0 || row >= taken_.size()) {
    return Error(absl::StrCat("the model has no row ", row, "; its ",
                              taken_.size(), " rows are counted from 0"));
  }
  if (taken_[row]) {
    return Error(absl::StrCat("row ", Quoted(word), " is listed twice"));
  }
  taken_[row] = true;
  return row;
}

}  // namespace proxbundle::lagrangian
