// A block file as a list of words, most of which name rows or columns.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_BLOCK_WORDS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_BLOCK_WORDS_H_

#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/formats/cards.h"
#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

using RowsByBlock = std::map<int, std::vector<int>>;

class BlockWords {
 public:
  struct Word {
    std::string text;
    int line = 0;
  };

  BlockWords(const text::TextFile& file, const Model& model);

  const text::TextFile& file() const { return file_; }
  const NameIndex& rows() const { return rows_; }
  const NameIndex& columns() const { return columns_; }
  const std::vector<Word>& all() const { return words_; }

  void Restart();
  bool AtEnd() const { return next_ == words_.size(); }
  const std::string& Peek() const { return words_[next_].text; }
  const std::string& Take() { return words_[next_++].text; }
  absl::StatusOr<int> TakeCount(const std::string& what);
  // Each row may be taken once. If `numbered`, its position may stand for it.
  absl::StatusOr<int> TakeRow(bool numbered);
  bool WasTaken(int row) const { return taken_[row]; }

  // Of the word taken last.
  int line() const { return words_[next_ - 1].line; }
  absl::Status Error(const std::string& cause) const {
    return file_.Error(line(), cause);
  }

 private:
  absl::StatusOr<std::string> TakeWord(const std::string& what);

  const text::TextFile& file_;
  const NameIndex rows_;
  const NameIndex columns_;
  std::vector<Word> words_;
  size_t next_ = 0;
  std::vector<bool> taken_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_BLOCK_WORDS_H_
