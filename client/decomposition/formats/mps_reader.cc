#include "client/decomposition/formats/mps_reader.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/formats/cards.h"
#include "client/decomposition/formats/coin_readers.h"
#include "client/decomposition/formats/mps_bounds.h"

namespace proxbundle::lagrangian {
namespace {

// Checks every card, keeps what CoinMpsIO would lose (names, sense and
// bounds), and rewrites the rest for it.
class MpsChecker {
 public:
  MpsChecker(const text::TextFile& file, bool fixed)
      : cards_(file, "*#"), fixed_(fixed) {}

  absl::StatusOr<MpsModel> Read() {
    while (cards_.Next()) {
      if (!IsHeader()) {
        RETURN_IF_ERROR(ReadData());
      } else if (card().Keyword() == "ENDATA") {
        return Finish();
      } else {
        RETURN_IF_ERROR(StartSection());
      }
    }
    return cards_.Error("the file ends before ENDATA; is it cut short?");
  }

  int line() const { return card().line; }

 private:
  // Stand for the N rows among the positions of the others.
  static constexpr int kObjectiveRow = -2;
  static constexpr int kFreeRow = -3;

  struct ColumnText {
    std::string cards;
    bool bounded = false;
    bool has_lower = false;
  };

  const Card& card() const { return cards_.card(); }
  const std::vector<std::string>& fields() const { return card().fields; }
  Model& model() { return mps_.model; }

  // Free MPS need not indent its data, and editors may indent a header.
  bool IsHeader() const {
    const std::string keyword = card().Keyword();
    if (keyword == "NAME") return section_.empty();
    if (keyword == "OBJSENSE" || keyword == "OBJNAME") {
      return fields().size() <= 2;
    }
    if (keyword == "QSECTION" || keyword == "QCMATRIX" ||
        keyword == "CSECTION") {
      return !card().indented();
    }
    if (section_ == "OBJSENSE" || section_ == "OBJNAME") return false;
    return fields().size() == 1 &&
           std::all_of(keyword.begin(), keyword.end(), absl::ascii_isalpha);
  }

  absl::Status StartSection() {
    static const absl::flat_hash_set<std::string> known = {
        "NAME",    "OBJSENSE", "OBJNAME", "ROWS",
        "COLUMNS", "RHS",      "RANGES",  "BOUNDS"};
    section_ = card().Keyword();
    set_name_.reset();
    if (!known.contains(section_)) {
      return cards_.Error(absl::StrCat(
          "section ", Quoted(fields()[0]),
          " is not supported; a model must be linear, with the sections NAME, "
          "OBJSENSE, OBJNAME, ROWS, COLUMNS, RHS, RANGES and BOUNDS"));
    }
    if (!sections_.insert(section_).second) {
      return cards_.Error(absl::StrCat("a second ", section_, " section"));
    }
    if (section_ != "NAME" && fields().size() == 2) return ReadSetting();
    return absl::OkStatus();
  }

  absl::Status ReadData() {
    if (section_ == "OBJSENSE" || section_ == "OBJNAME") return ReadSetting();
    if (fixed_) RETURN_IF_ERROR(SplitAtFixedPositions());
    DropDollarComment();
    if (section_ == "ROWS") return ReadRow();
    if (section_ == "COLUMNS") return ReadColumn();
    if (section_ == "RHS" || section_ == "RANGES") return ReadRowValues();
    if (section_ == "BOUNDS") return ReadBound();
    return cards_.Error(absl::StrCat("expected a section such as ROWS, found ",
                                     Quoted(card().text)));
  }

  absl::Status SplitAtFixedPositions() {
    constexpr std::pair<size_t, size_t> kSpans[] = {
        {1, 2}, {4, 8}, {14, 8}, {24, 12}, {39, 8}, {49, 12}};
    std::string rest = card().text.substr(0, 61);
    std::vector<std::string> split;
    for (const auto& [start, length] : kSpans) {
      if (start >= rest.size()) break;
      std::string field = rest.substr(start, length);
      rest.replace(start, field.size(), field.size(), ' ');
      absl::StripAsciiWhitespace(&field);
      if (!field.empty()) split.push_back(std::move(field));
    }
    if (split.empty() || rest.find_first_not_of(' ') != std::string::npos) {
      return cards_.Error("text lies outside the fields of fixed MPS");
    }
    cards_.card().fields = std::move(split);
    return absl::OkStatus();
  }

  void DropDollarComment() {
    for (int i = 2; i < fields().size(); ++i) {
      const std::string& field = fields()[i];
      if (field[0] == '$' && !rows_.Has(field) && !columns_.Has(field)) {
        cards_.card().fields.resize(i);
      }
    }
  }

  absl::Status ReadSetting() {
    const std::string word = absl::AsciiStrToUpper(fields().back());
    if (section_ == "OBJNAME") {
      if (sections_.contains("ROWS")) {
        return cards_.Error("OBJNAME must come before ROWS");
      }
      mps_.objective_name = fields().back();
    } else if (word == "MAX" || word == "MAXIMIZE" || word == "MAXIMISE") {
      model().maximize = true;
    } else if (word != "MIN" && word != "MINIMIZE" && word != "MINIMISE") {
      return cards_.Error(absl::StrCat("OBJSENSE must be MAX or MIN, not ",
                                       Quoted(fields().back())));
    }
    section_ = "NAME";
    return absl::OkStatus();
  }

  absl::Status ReadRow() {
    const std::string type = card().Keyword();
    if (fields().size() != 2 ||
        (type != "N" && type != "L" && type != "G" && type != "E")) {
      return cards_.Error("expected a row's type (N, L, G or E) and its name");
    }
    const std::string& name = fields()[1];
    int position = model().rows.size();
    if (type == "N") {
      if (mps_.objective_name.empty()) mps_.objective_name = name;
      position = name == mps_.objective_name ? kObjectiveRow : kFreeRow;
    } else {
      model().rows.push_back({.name = name});
      mps_.row_types.push_back(type[0]);
      mps_.rhs.push_back(0);
    }
    if (!rows_.Add(name, position)) {
      return cards_.Error(absl::StrCat("a second row named ", Quoted(name)));
    }
    return absl::OkStatus();
  }

  absl::Status ReadMarker() {
    const std::string marker = absl::AsciiStrToUpper(fields().back());
    integer_ = absl::StrContains(marker, "INTORG");
    if (integer_ || absl::StrContains(marker, "INTEND")) {
      return absl::OkStatus();
    }
    return cards_.Error(
        absl::StrCat("marker ", Quoted(fields().back()), " is not supported"));
  }

  absl::Status ReadColumn() {
    const int count = fields().size();
    if (count >= 2 && !rows_.Has(fields()[count - 2]) &&
        absl::StrContains(absl::AsciiStrToUpper(fields()[count - 2]),
                          "MARKER") &&
        !ParseNumber(fields().back())) {
      return ReadMarker();
    }
    if (count != 3 && count != 5) {
      return cards_.Error(
          "expected a column's name and one or two pairs of row and value");
    }
    if (columns_.Add(fields()[0], model().columns.size())) {
      model().columns.push_back({.name = fields()[0], .integer = integer_});
      column_texts_.emplace_back();
    }
    const int column = columns_.Find(fields()[0]);
    for (int i = 1; i < count; i += 2) {
      ASSIGN_OR_RETURN(const int row, ClaimEntry(i, column));
      ASSIGN_OR_RETURN(const double value, cards_.FiniteNumber(i + 1));
      AppendCard(absl::StrCat("C", column), row, value,
                 column_texts_[column].cards);
    }
    return absl::OkStatus();
  }

  absl::Status ReadRowValues() {
    const int count = fields().size();
    if (count < 2 || count > 5) {
      return cards_.Error(
          "expected a set's name and one or two pairs of row and value");
    }
    const bool ranges = section_ == "RANGES";
    const int first = count % 2;
    if (first == 1 && !InFirstSet(fields()[0])) return absl::OkStatus();
    if (!ranges) mps_.rhs_name = set_name_.value_or("");
    for (int i = first; i < count; i += 2) {
      ASSIGN_OR_RETURN(const int row, ClaimEntry(i, ranges ? -2 : -1));
      ASSIGN_OR_RETURN(const double value, row == kObjectiveRow
                                               ? cards_.FiniteNumber(i + 1)
                                               : cards_.Number(i + 1));
      if (ranges) {
        if (row >= 0) AppendCard("SET", row, value, range_cards_);
        continue;
      }
      if (row >= 0 && std::isinf(value) &&
          mps_.row_types[row] != (value > 0 ? 'L' : 'G')) {
        return cards_.Error(absl::StrCat("nothing can meet row ",
                                         Quoted(fields()[i]),
                                         ": its right-hand side is infinite"));
      }
      if (row >= 0) mps_.rhs[row] = value;
      AppendCard("SET", row, value, rhs_cards_);
    }
    return absl::OkStatus();
  }

  absl::Status ReadBound() {
    const std::string type = card().Keyword();
    if (!IsBoundType(type)) {
      return cards_.Error(absl::StrCat("bound type ", Quoted(fields()[0]),
                                       " is not supported"));
    }
    const int count = fields().size();
    const bool valued = BoundTakesValue(type);
    if (count < (valued ? 3 : 2) || count > 4) {
      return cards_.Error("expected a bound's type, set, column and value");
    }
    // The set's name may be blank, and a type that needs no value may have one.
    const bool has_set =
        count == 4 ||
        (count == 3 && !valued &&
         (columns_.Has(fields()[2]) || !columns_.Has(fields()[1])));
    if (has_set && !InFirstSet(fields()[1])) return absl::OkStatus();
    const int at = has_set ? 2 : 1;
    double value = 0;
    if (valued) {
      ASSIGN_OR_RETURN(value, cards_.Number(at + 1));
    }
    const int position = columns_.Find(fields()[at]);
    if (position < 0) {
      return cards_.Error(
          absl::StrCat("the model has no column ", Quoted(fields()[at])));
    }
    Column& column = model().columns[position];
    ApplyBound(type, value, column);
    if (column.lower == kNoBound || column.upper == -kNoBound) {
      return cards_.Error("nothing can meet this infinite bound");
    }
    column_texts_[position].bounded = true;
    column_texts_[position].has_lower |= BoundSetsLower(type);
    return absl::OkStatus();
  }

  // A file may offer several sets of values, of which the first applies.
  bool InFirstSet(const std::string& name) {
    if (!set_name_) set_name_ = name;
    return absl::EqualsIgnoreCase(name, *set_name_);
  }

  // The row named in `field`, which must not yet have a value in `column`.
  absl::StatusOr<int> ClaimEntry(int field, int column) {
    const std::string& name = fields()[field];
    if (!rows_.Has(name)) {
      return cards_.Error(absl::StrCat("the model has no row ", Quoted(name)));
    }
    const int row = rows_.Find(name);
    if (row != kFreeRow && !entries_.emplace(row, column).second) {
      return cards_.Error(
          absl::StrCat("a second value for row ", Quoted(name)));
    }
    return row;
  }

  static void AppendCard(const std::string& name, int row, double value,
                         std::string& cards) {
    if (row == kFreeRow) return;
    absl::StrAppend(&cards, " ", name,
                    row == kObjectiveRow ? " COST" : absl::StrCat(" R", row),
                    " ", CoinMpsNumber(value), "\n");
  }

  absl::StatusOr<MpsModel> Finish() {
    if (model().columns.empty()) {
      return cards_.Error("the model has no columns");
    }
    if (!mps_.objective_name.empty() &&
        rows_.Find(mps_.objective_name) != kObjectiveRow) {
      return cards_.Error(absl::StrCat("OBJNAME names no N row: ",
                                       Quoted(mps_.objective_name)));
    }
    std::string text = "NAME model FREEIEEE\nROWS\n N COST\n";
    for (int i = 0; i < model().rows.size(); ++i) {
      absl::StrAppend(&text, " ", std::string(1, mps_.row_types[i]), " R", i,
                      "\n");
    }
    text += "COLUMNS\n";
    for (int j = 0; j < model().columns.size(); ++j) {
      Column& column = model().columns[j];
      ColumnText& read = column_texts_[j];
      // Both are conventions of the format, which CoinMpsIO follows too.
      if (column.integer && !read.bounded) column.upper = 1;
      if (column.upper < 0 && !read.has_lower) column.lower = -kNoBound;
      if (read.cards.empty()) {
        AppendCard(absl::StrCat("C", j), kObjectiveRow, 0, text);
      }
      text += std::exchange(read.cards, {});
    }
    absl::StrAppend(&text, "RHS\n", rhs_cards_, "RANGES\n", range_cards_,
                    "ENDATA\n");
    if (absl::Status filled = FillFromMps(text, model()); !filled.ok()) {
      return cards_.Error(absl::StrCat(filled.message()));
    }
    return std::move(mps_);
  }

  CardReader cards_;
  const bool fixed_;
  MpsModel mps_;
  std::string section_;
  absl::flat_hash_set<std::string> sections_;
  std::optional<std::string> set_name_;
  bool integer_ = false;
  NameIndex rows_;
  NameIndex columns_;
  absl::flat_hash_set<std::pair<int, int>> entries_;
  std::vector<ColumnText> column_texts_;
  std::string rhs_cards_;
  std::string range_cards_;
};

}  // namespace

absl::StatusOr<MpsModel> ReadMps(const text::TextFile& file) {
  MpsChecker as_free(file, /*fixed=*/false);
  absl::StatusOr<MpsModel> free_model = as_free.Read();
  if (free_model.ok()) return free_model;
  // Fixed MPS reads as free MPS unless a name holds a blank. The reading that
  // gets further has the error that matters.
  MpsChecker as_fixed(file, /*fixed=*/true);
  absl::StatusOr<MpsModel> fixed_model = as_fixed.Read();
  return as_fixed.line() > as_free.line() ? fixed_model : free_model;
}

}  // namespace proxbundle::lagrangian
