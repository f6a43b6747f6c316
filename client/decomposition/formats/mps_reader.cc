#include "client/decomposition/formats/mps_reader.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/formats/cards.h"
#include "client/decomposition/formats/mps_bounds.h"
#include "client/decomposition/formats/mps_cards.h"

namespace proxbundle::lagrangian {
namespace {

class MpsParser {
 public:
  MpsParser(const text::TextFile& file, bool fixed, text::Notes notes)
      : file_(file), cards_(file), fixed_(fixed), notes_(std::move(notes)) {}

  absl::StatusOr<MpsModel> Read() {
    while (cards_.NextData([this](const Card&) { return TakesForData(); })) {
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
  const text::Notes& notes() const { return notes_; }

 private:
  // Stand for the N rows among the positions of the others.
  static constexpr int kObjectiveRow = -2;
  static constexpr int kFreeRow = -3;

  struct GivenBounds {
    bool bounded = false;
    bool has_lower = false;
  };

  const Card& card() const { return cards_.card(); }
  const std::vector<std::string>& fields() const { return card().fields; }
  Model& model() { return mps_.model; }

  void Note(const std::string& what) { cards_.Note(what, notes_); }

  // Xpress calls its right-hand side *RHS*, and a column may be called #y. So a
  // marked line is data if it reads as data, is set in as far as the data
  // before it, and starts neither with marks alone nor with those and the
  // column before it.
  bool TakesForData() {
    if (section_ != "COLUMNS" && section_ != "RHS" && section_ != "RANGES") {
      return false;
    }
    const std::optional<std::vector<std::string>> fixed =
        fixed_ ? FixedMpsFields(card().text) : std::nullopt;
    const std::vector<std::string>& words = fixed ? *fixed : fields();
    const size_t marks = words[0].find_first_not_of("*#");
    const bool is_name =
        marks != std::string::npos &&
        (section_ != "COLUMNS" || columns_.Has(words[0]) ||
         model().columns.empty() ||
         words[0].substr(marks) != model().columns.back().name);
    if (is_name && (card().indented() || !data_indented_) &&
        (IsMpsMarker(words, rows_) ||
         EndsInRowValues(words, rows_, section_ != "COLUMNS") ||
         (section_ == "COLUMNS" && columns_.Has(words[0])))) {
      return true;
    }
    if (words.size() >= 3 &&
        (ParseNumber(words.back()) || IsMpsMarker(words, rows_))) {
      Note("a line that looks like data is taken for a comment");
    }
    return false;
  }

  // Free MPS need not indent its data, and editors may indent a header.
  bool IsHeader() const {
    const std::string keyword = card().Keyword();
    if (keyword == "NAME") {
      return !sections_.contains("NAME") && !sections_.contains("ROWS") &&
             section_ != "OBJNAME";
    }
    if (keyword == "OBJSENSE" || keyword == "OBJNAME") {
      return fields().size() <= 2;
    }
    if (keyword == "QSECTION" || keyword == "QCMATRIX" ||
        keyword == "CSECTION") {
      return !card().indented();
    }
    if (section_ == "OBJSENSE" || section_ == "OBJNAME") return false;
    // Some files repeat the name of the set here.
    if (fields().size() == 2 && !card().indented() &&
        !ParseNumber(fields()[1])) {
      return keyword == "RHS" || keyword == "RANGES" || keyword == "BOUNDS";
    }
    return fields().size() == 1 &&
           std::all_of(keyword.begin(), keyword.end(), absl::ascii_isalpha);
  }

  absl::Status StartSection() {
    static const absl::flat_hash_set<std::string> known = {
        "NAME",    "OBJSENSE", "OBJNAME", "ROWS",
        "COLUMNS", "RHS",      "RANGES",  "BOUNDS"};
    section_ = card().Keyword();
    set_name_.reset();
    if (section_ == "RHS" || section_ == "RANGES") {
      set_name_ = FirstUnmarkedSet(cards_, fixed_);
    }
    if (!known.contains(section_)) {
      return cards_.Error(absl::StrCat(
          "section ", Quoted(fields()[0]),
          " is not supported; a model must be linear, with the sections NAME, "
          "OBJSENSE, OBJNAME, ROWS, COLUMNS, RHS, RANGES and BOUNDS"));
    }
    if (!sections_.insert(section_).second) {
      return cards_.Error(absl::StrCat("a second ", section_, " section"));
    }
    if (absl::StartsWith(section_, "OBJ") && fields().size() == 2) {
      return ReadSetting();
    }
    return absl::OkStatus();
  }

  absl::Status ReadData() {
    if (section_ == "OBJSENSE" || section_ == "OBJNAME") return ReadSetting();
    data_indented_ = card().indented();
    if (fixed_) {
      std::optional<std::vector<std::string>> split =
          FixedMpsFields(card().text);
      if (!split) {
        return cards_.Error("text lies outside the fields of fixed MPS");
      }
      cards_.card().fields = *std::move(split);
    }
    DropDollarComment();
    if (section_ == "ROWS") return ReadRow();
    if (section_ == "COLUMNS") return ReadColumn();
    if (section_ == "RHS" || section_ == "RANGES") return ReadRowValues();
    if (section_ == "BOUNDS") return ReadBound();
    return cards_.Error(absl::StrCat("expected a section such as ROWS, found ",
                                     Quoted(card().text)));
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
    has_sense_ |= section_ == "OBJSENSE";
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
      if (position == kFreeRow)
        Note("an N row that is not the objective is ignored");
    } else {
      model().rows.push_back({.name = name});
      mps_.row_types.push_back(type[0]);
      mps_.rhs.push_back(0);
      ranges_.emplace_back();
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
    if (IsMpsMarker(fields(), rows_)) return ReadMarker();
    if (count != 3 && count != 5) {
      return cards_.Error(
          "expected a column's name and one or two pairs of row and value");
    }
    if (columns_.Add(fields()[0], model().columns.size())) {
      model().columns.push_back({.name = fields()[0], .integer = integer_});
      given_bounds_.emplace_back();
      if (card().marked())
        Note("a column's name starts like a comment, and is read as a name");
    }
    const int column = columns_.Find(fields()[0]);
    for (int i = 1; i < count; i += 2) {
      ASSIGN_OR_RETURN(const int row, FindRow(i));
      // Some readers add such values and others keep one.
      if (row != kFreeRow && !entries_.emplace(row, column).second) {
        return SecondValue(i);
      }
      ASSIGN_OR_RETURN(const double value, cards_.FiniteNumber(i + 1));
      if (row == kObjectiveRow) model().columns[column].cost = value;
      if (row >= 0) model().rows[row].terms.push_back({column, value});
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
    if (first == 1 && card().marked() && !fields()[0].ends_with('*')) {
      Note("a set's name starts like a comment, and is read as a name");
    }
    if (first == 1) (ranges ? mps_.range_name : mps_.rhs_name) = fields()[0];
    for (int i = first; i < count; i += 2) {
      RETURN_IF_ERROR(ReadRowValue(i, ranges));
    }
    return absl::OkStatus();
  }

  absl::Status ReadRowValue(int field, bool is_range) {
    ASSIGN_OR_RETURN(const int row, FindRow(field));
    ASSIGN_OR_RETURN(const double value, row == kObjectiveRow
                                             ? cards_.FiniteNumber(field + 1)
                                             : cards_.Number(field + 1));
    if (row == kFreeRow) return absl::OkStatus();
    // The same value again leaves no doubt of what is meant.
    if (row_values_.try_emplace({row, is_range}, value).first->second !=
        value) {
      return SecondValue(field);
    }
    if (row == kObjectiveRow) {
      if (is_range) Note("a range on the objective is ignored");
      if (!is_range) model().constant = 0 - value;
    } else if (is_range) {
      ranges_[row] = value;
    } else if (std::isinf(value) &&
               mps_.row_types[row] != (value > 0 ? 'L' : 'G')) {
      return cards_.Error(absl::StrCat("nothing can meet row ",
                                       Quoted(fields()[field]),
                                       ": its right-hand side is infinite"));
    } else {
      mps_.rhs[row] = value;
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
    given_bounds_[position].bounded = true;
    given_bounds_[position].has_lower |= BoundSetsLower(type);
    return absl::OkStatus();
  }

  // A file may offer several sets of values, of which the first applies.
  bool InFirstSet(const std::string& name) {
    if (!set_name_) set_name_ = name;
    if (absl::EqualsIgnoreCase(name, *set_name_)) return true;
    Note(absl::StrCat("a line of ", section_, " that is not in the set ",
                      Quoted(*set_name_), " is ignored"));
    return false;
  }

  absl::StatusOr<int> FindRow(int field) const {
    const int row = rows_.Find(fields()[field]);
    if (row != -1) return row;
    return cards_.Error(
        absl::StrCat("the model has no row ", Quoted(fields()[field])));
  }

  absl::Status SecondValue(int field) const {
    return cards_.Error(
        absl::StrCat("a second value for row ", Quoted(fields()[field])));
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
    for (int i = 0; i < model().rows.size(); ++i) {
      Row& row = model().rows[i];
      MergeTerms(row.terms, std::plus());
      SetSides(mps_.row_types[i], mps_.rhs[i], ranges_[i], row);
    }
    for (int j = 0; j < model().columns.size(); ++j) {
      Column& column = model().columns[j];
      const GivenBounds& given = given_bounds_[j];
      // Both are conventions of the format.
      if (column.integer && !given.bounded) column.upper = 1;
      if (column.upper < 0 && !given.has_lower) column.lower = -kNoBound;
    }
    if (const int line = LineOfMaximizeComment(file_);
        line > 0 && !has_sense_) {
      model().maximize = true;
      notes_.Add(file_, line,
                 "this comment sets the sense: the model maximises");
    }
    cards_.NoteRest(notes_);
    return std::move(mps_);
  }

  const text::TextFile& file_;
  CardReader cards_;
  const bool fixed_;
  text::Notes notes_;
  MpsModel mps_;
  std::string section_;
  absl::flat_hash_set<std::string> sections_;
  std::optional<std::string> set_name_;
  bool integer_ = false;
  bool has_sense_ = false;
  bool data_indented_ = false;
  NameIndex rows_;
  NameIndex columns_;
  absl::flat_hash_set<std::pair<int, int>> entries_;
  // By row and whether it is a range.
  absl::flat_hash_map<std::pair<int, bool>, double> row_values_;
  std::vector<GivenBounds> given_bounds_;
  std::vector<std::optional<double>> ranges_;
};

}  // namespace

absl::StatusOr<MpsModel> ReadMps(const text::TextFile& file,
                                 text::Notes& notes) {
  // Fixed MPS reads as free MPS unless a name holds a blank. The reading that
  // gets further has the error that matters.
  absl::Status error;
  int furthest = -1;
  for (const bool fixed : {false, true}) {
    MpsParser parser(file, fixed, notes);
    absl::StatusOr<MpsModel> mps = parser.Read();
    if (mps.ok()) {
      notes = parser.notes();
      return mps;
    }
    if (parser.line() > furthest) error = mps.status();
    furthest = std::max(furthest, parser.line());
  }
  return error;
}

}  // namespace proxbundle::lagrangian
