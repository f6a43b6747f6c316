#include "client/decomposition/formats/block_files.h"

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/formats/cards.h"

namespace proxbundle::lagrangian {
namespace {

using RowsByBlock = std::map<int, std::vector<int>>;

struct Word {
  std::string text;
  int line = 0;
};

// Reads the words of a block file in one of the three layouts.
class BlockParser {
 public:
  BlockParser(const text::TextFile& file, const Model& model)
      : file_(file), row_count_(model.rows.size()), rows_(model.rows) {
    for (CardReader cards(file, "\\#*%"); cards.Next();) {
      std::vector<std::string> fields = cards.card().fields;
      // Fixed MPS allows blanks in a name.
      const std::string whole(absl::StripAsciiWhitespace(cards.card().text));
      if (rows_.Has(whole)) fields = {whole};
      fields.erase(
          std::find_if(fields.begin(), fields.end(),
                       [this](const std::string& field) {
                         return (field[0] == '\\' || field[0] == '#') &&
                                !rows_.Has(field);
                       }),
          fields.end());
      two_words_a_line_ &= fields.size() == 2;
      for (std::string& field : fields) {
        words_.push_back({std::move(field), cards.card().line});
      }
    }
  }

  absl::StatusOr<RowsByBlock> Read() {
    if (words_.empty()) return file_.Error(0, "the file names no block");
    if (!ParseNumber(words_[0].text)) return ReadDec();
    absl::StatusOr<RowsByBlock> lists = ReadDip(/*counted=*/true);
    if (!two_words_a_line_) {
      // A file of pairs with a broken line is no list either.
      if (!lists.ok() && StartsAsPairs()) return BrokenPair();
      return lists;
    }
    absl::StatusOr<RowsByBlock> pairs = ReadDip(/*counted=*/false);
    if (!lists.ok()) return pairs;
    if (!pairs.ok()) return lists;
    // Lists of two rows each look like pairs, but with gaps among the blocks.
    if (HasGaps(*lists) == HasGaps(*pairs)) {
      return file_.Error(words_[0].line,
                         "the file fits both of DIP's layouts; put 'block "
                         "count' and its rows on one line, or use a .dec file");
    }
    return HasGaps(*lists) ? pairs : lists;
  }

 private:
  static bool HasGaps(const RowsByBlock& blocks) {
    return blocks.begin()->first > 1 ||
           blocks.rbegin()->first - blocks.begin()->first >= blocks.size();
  }

  bool IsPairAt(size_t i) const {
    return i + 1 < words_.size() && words_[i].line == words_[i + 1].line &&
           (i + 2 == words_.size() || words_[i + 2].line != words_[i].line);
  }
  bool StartsAsPairs() const {
    return IsPairAt(0) && IsPairAt(2) && IsPairAt(4);
  }
  absl::Status BrokenPair() const {
    size_t i = 0;
    while (IsPairAt(i) && i + 2 < words_.size()) i += 2;
    return file_.Error(words_[i].line, "expected a block and a row");
  }

  void Restart() {
    next_ = 0;
    named_.assign(row_count_, false);
  }

  // An error at the word taken last.
  absl::Status Error(const std::string& cause) const {
    return file_.Error(words_[next_ - 1].line, cause);
  }

  absl::StatusOr<std::string> TakeWord(const std::string& what) {
    if (next_ == words_.size()) {
      return Error(
          absl::StrCat("the file ends before ", what, "; is it cut short?"));
    }
    return words_[next_++].text;
  }

  absl::StatusOr<int> TakeCount(const std::string& what) {
    ASSIGN_OR_RETURN(const std::string word, TakeWord(what));
    int count = 0;
    if (!absl::SimpleAtoi(word, &count) || count < 0) {
      return Error(absl::StrCat("expected ", what, ", found ", Quoted(word)));
    }
    return count;
  }

  absl::StatusOr<int> TakeRow(bool numbered) {
    ASSIGN_OR_RETURN(const std::string word, TakeWord("a row"));
    int row = 0;
    if (!numbered || !absl::SimpleAtoi(word, &row)) {
      row = rows_.Find(word);
      if (row < 0) {
        return Error(absl::StrCat("the model has no row ", Quoted(word)));
      }
    } else if (row < 0 || row >= row_count_) {
      return Error(absl::StrCat("the model has no row ", row, "; its ",
                                row_count_, " rows are counted from 0"));
    }
    if (named_[row]) {
      return Error(absl::StrCat("row ", Quoted(word), " is listed twice"));
    }
    named_[row] = true;
    return row;
  }

  absl::StatusOr<RowsByBlock> ReadDip(bool counted) {
    Restart();
    RowsByBlock blocks;
    while (next_ < words_.size()) {
      ASSIGN_OR_RETURN(const int block, TakeCount("a block's number"));
      int count = 1;
      if (counted) {
        if (blocks.contains(block)) {
          return Error(absl::StrCat("block ", block, " is listed twice"));
        }
        ASSIGN_OR_RETURN(count, TakeCount("a count of rows"));
        if (count == 0)
          return Error(absl::StrCat("block ", block, " has no rows"));
      }
      for (std::vector<int>& rows = blocks[block]; count > 0; --count) {
        ASSIGN_OR_RETURN(const int row, TakeRow(/*numbered=*/true));
        rows.push_back(row);
      }
    }
    return blocks;
  }

  // The keyword that comes next, in upper case, or "".
  std::string PeekKeyword() const {
    static const std::vector<std::string> keywords = {
        "PRESOLVED",  "CONSDEFAULTMASTER", "NBLOCKS",    "BLOCK",
        "BLOCKCONSS", "MASTERCONSS",       "MASTERCONS", "BLOCKVARS",
        "MASTERVARS", "LINKINGVARS"};
    const std::string word = absl::AsciiStrToUpper(words_[next_].text);
    const bool known =
        std::find(keywords.begin(), keywords.end(), word) != keywords.end();
    const bool is_row =
        word != words_[next_].text && rows_.Has(words_[next_].text);
    return known && !is_row ? word : "";
  }

  absl::Status ReadDecRows(std::vector<int>& rows) {
    while (next_ < words_.size() && PeekKeyword().empty()) {
      ASSIGN_OR_RETURN(const int row, TakeRow(/*numbered=*/false));
      rows.push_back(row);
    }
    return absl::OkStatus();
  }

  absl::StatusOr<RowsByBlock> ReadDec() {
    Restart();
    RowsByBlock blocks;
    std::optional<int> declared;
    while (next_ < words_.size()) {
      const std::string keyword = PeekKeyword();
      const std::string& word = words_[next_++].text;
      if (keyword.empty()) {
        return Error(absl::StrCat("section ", Quoted(word),
                                  " is not supported; expected NBLOCKS, BLOCK "
                                  "or MASTERCONSS"));
      }
      if (keyword == "NBLOCKS") {
        ASSIGN_OR_RETURN(declared, TakeCount("the number of blocks"));
      } else if (keyword == "BLOCK" || keyword == "BLOCKCONSS") {
        ASSIGN_OR_RETURN(const int block, TakeCount("a block's number"));
        RETURN_IF_ERROR(ReadDecRows(blocks[block]));
        if (blocks[block].empty()) {
          return Error(absl::StrCat("block ", block, " has no rows"));
        }
      } else if (keyword.starts_with("MASTERCONS")) {
        std::vector<int> linking;
        RETURN_IF_ERROR(ReadDecRows(linking));
      } else if (keyword.ends_with("VARS")) {
        // The rows already settle where each column belongs.
        while (next_ < words_.size() && PeekKeyword().empty()) ++next_;
      } else {
        RETURN_IF_ERROR(TakeCount("0 or 1").status());
      }
    }
    if (!declared) return Error("the file has no NBLOCKS");
    if (*declared != blocks.size()) {
      return Error(absl::StrCat("NBLOCKS is ", *declared,
                                ", but the file lists ", blocks.size()));
    }
    return blocks;
  }

  const text::TextFile& file_;
  const int row_count_;
  const NameIndex rows_;
  std::vector<Word> words_;
  bool two_words_a_line_ = true;
  size_t next_ = 0;
  std::vector<bool> named_;
};

}  // namespace

absl::StatusOr<std::vector<RowBlock>> ReadBlocks(const text::TextFile& file,
                                                 const Model& model) {
  ASSIGN_OR_RETURN(RowsByBlock numbered, BlockParser(file, model).Read());
  std::vector<RowBlock> blocks;
  for (auto& [number, rows] : numbered) {
    std::sort(rows.begin(), rows.end());
    blocks.push_back({absl::StrCat(number), std::move(rows)});
  }
  if (blocks.empty()) return file.Error(0, "the file names no block");
  return blocks;
}

}  // namespace proxbundle::lagrangian
