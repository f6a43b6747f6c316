// What the line-based formats share: fields, numbers and names.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_CARDS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_CARDS_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/decomposition/formats/text_file.h"

namespace proxbundle::lagrangian {

// A line that is neither blank nor a comment.
struct Card {
  int line = 0;
  std::string text;
  // Split at blanks and tabs. There is at least one.
  std::vector<std::string> fields;

  bool indented() const { return text[0] == ' ' || text[0] == '\t'; }
  // The first field in upper case.
  std::string Keyword() const;
};

// Walks through a file. A line whose first field starts with one of
// `comment_marks` is a comment.
class CardReader {
 public:
  CardReader(const text::TextFile& file, std::string_view comment_marks);

  // Moves to the next card. Returns false at the end of the file.
  bool Next();
  Card& card() { return card_; }
  const Card& card() const { return card_; }

  // An error at the current card, which is the last one once the file ends.
  absl::Status Error(std::string_view cause) const;
  // The number in a field of the current card, as ParseNumber reads it.
  absl::StatusOr<double> Number(int field) const;
  absl::StatusOr<double> FiniteNumber(int field) const;

 private:
  const text::TextFile& file_;
  std::string comment_marks_;
  std::vector<text::Line> lines_;
  size_t next_ = 0;
  Card card_;
};

// Also takes Fortran's "1.5D3". Magnitudes from 1e20 on are infinite, as they
// are for CPLEX, Gurobi and SCIP.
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
