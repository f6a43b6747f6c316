// What the line-based formats share: fields, numbers and names.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_CARDS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_CARDS_H_

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/decomposition/formats/notes.h"
#include "client/decomposition/formats/text_file.h"

namespace proxbundle::lagrangian {

// A line that is not blank.
struct Card {
  int line = 0;
  std::string text;
  // Split at blanks and tabs. There is at least one.
  std::vector<std::string> fields;

  bool indented() const { return text[0] == ' ' || text[0] == '\t'; }
  // It starts with a mark of MPS comments, which names may start with too.
  bool marked() const { return fields[0][0] == '*' || fields[0][0] == '#'; }
  // The first field in upper case.
  std::string Keyword() const;
};

class CardReader {
 public:
  explicit CardReader(const text::TextFile& file)
      : file_(file), lines_(file.Lines()) {}

  // Each moves to the next card, or returns false at the end of the file. The
  // second passes over the comments of MPS and SMPS: a line with "*" in its
  // first column, and any other marked one that `is_data` does not claim.
  bool Next();
  bool NextData(const std::function<bool(const Card&)>& is_data);
  Card& card() { return card_; }
  const Card& card() const { return card_; }

  // An error at the current card, which is the last one once the file ends.
  absl::Status Error(std::string_view cause) const;
  void Note(const std::string& what, text::Notes& notes) const {
    notes.Add(file_, card_.line, what);
  }
  // At ENDATA, notes any data that follows.
  void NoteRest(text::Notes& notes) const;
  // The number in a field of the current card, as ParseNumber reads it.
  absl::StatusOr<double> Number(int field) const;
  absl::StatusOr<double> FiniteNumber(int field) const;

 private:
  const text::TextFile& file_;
  text::LineReader lines_;
  Card card_;
};

// Magnitudes from here on are infinite, as they are for CPLEX, Gurobi and SCIP.
inline constexpr double kInfiniteInFiles = 1e20;

// Also takes Fortran's "1.5D3".
std::optional<double> ParseNumber(const std::string& field);

// In quotes, and cut short if it is long.
std::string Quoted(const std::string& name);

// The positions of rows or columns by name.
class NameIndex {
 public:
  NameIndex() = default;
  template <typename Named>
  explicit NameIndex(const std::vector<Named>& items) {
    for (int i = 0; i < items.size(); ++i) Add(items[i].name, i);
  }

  // Returns false if the name is taken.
  bool Add(const std::string& name, int position) {
    return positions_.emplace(name, position).second;
  }
  bool Has(const std::string& name) const { return positions_.contains(name); }
  // -1 for an unknown name.
  int Find(const std::string& name) const {
    const auto found = positions_.find(name);
    return found == positions_.end() ? -1 : found->second;
  }

 private:
  absl::flat_hash_map<std::string, int> positions_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_CARDS_H_
