#include "client/decomposition/formats/lp_reader.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/formats/cards.h"
#include "client/decomposition/formats/lp_tokens.h"

namespace proxbundle::lagrangian {
namespace {

enum class LpSection { kRows, kBounds, kGeneral, kBinary, kUnsupported, kEnd };

struct LpHeading {
  std::vector<std::string> words;
  LpSection section;
};

// A heading comes before any that it starts with.
const std::vector<LpHeading>& LpHeadings() {
  using enum LpSection;
  static const std::vector<LpHeading> headings = {
      {{"subject", "to"}, kRows},
      {{"such", "that"}, kRows},
      {{"st"}, kRows},
      {{"st."}, kRows},
      {{"s.t."}, kRows},
      {{"bounds"}, kBounds},
      {{"bound"}, kBounds},
      {{"general", "constraints"}, kUnsupported},
      {{"generals"}, kGeneral},
      {{"general"}, kGeneral},
      {{"gen"}, kGeneral},
      {{"integers"}, kGeneral},
      {{"integer"}, kGeneral},
      {{"binaries"}, kBinary},
      {{"binary"}, kBinary},
      {{"bin"}, kBinary},
      {{"semi", "-", "continuous"}, kUnsupported},
      {{"semis"}, kUnsupported},
      {{"semi"}, kUnsupported},
      {{"sos"}, kUnsupported},
      {{"pwlobj"}, kUnsupported},
      {{"lazy", "constraints"}, kUnsupported},
      {{"user", "cuts"}, kUnsupported},
      {{"end"}, kEnd}};
  return headings;
}

// Applies "x comparison value" to the bounds of x.
template <typename Bounded>
void ApplyComparison(const std::string& comparison, double value, Bounded& x) {
  if (comparison != "<=") x.lower = value;
  if (comparison != ">=") x.upper = value;
}

class LpParser {
 public:
  LpParser(const text::TextFile& file, text::Notes& notes)
      : file_(file), notes_(notes), tokens_(file) {}

  absl::StatusOr<Model> Read() {
    RETURN_IF_ERROR(ReadObjective());
    while (true) {
      const LpHeading* heading = HeadingHere();
      if (heading == nullptr) return Expected("a section such as Subject To");
      if (heading->section == LpSection::kEnd) return Finish();
      const LpToken first = Peek();
      next_ += heading->words.size();
      lists_names_ = heading->section == LpSection::kGeneral ||
                     heading->section == LpSection::kBinary;
      if (heading->section == LpSection::kRows && At(Kind::kOther) &&
          Peek().text == ":") {
        ++next_;
      }
      while (HeadingHere() == nullptr) {
        // Some writers leave the heading of an empty section in place.
        if (heading->section == LpSection::kUnsupported &&
            !At(Kind::kEndOfFile)) {
          return file_.Error(first.line,
                             absl::StrCat("section ", Quoted(first.text),
                                          " is not supported"));
        }
        RETURN_IF_ERROR(ReadEntry(heading->section));
        tokens_.ForgetBefore(next_);
      }
    }
  }

 private:
  using Kind = LpToken::Kind;

  struct Side {
    std::string comparison;
    double value = 0;
  };

  const LpToken& Peek(int ahead = 0) const { return tokens_.At(next_ + ahead); }
  bool At(Kind kind) const { return Peek().kind == kind; }
  const std::string& Take() { return tokens_.At(next_++).text; }
  bool AtVariable() const { return At(Kind::kName) && !HeadingHere(); }

  absl::Status Expected(const std::string& what) const {
    const LpToken& found = Peek();
    std::string cause =
        absl::StrCat("expected ", what, ", found ", Quoted(found.text));
    if (found.kind == Kind::kEndOfFile) {
      cause = "the file ends before End; is it cut short?";
    } else if (found.text == "[" || found.text == "^") {
      cause = "quadratic terms are not supported";
    } else if (found.text == "->") {
      cause = "indicator constraints are not supported";
    }
    return file_.Error(found.line, cause);
  }

  // A heading starts its line. A variable may have a heading's name.
  const LpHeading* HeadingHere() const {
    const bool is_listed = lists_names_ && columns_.Has(Peek().text) &&
                           Peek(1).kind != Kind::kEndOfFile;
    return is_listed ? nullptr : SpelledHeading();
  }

  const LpHeading* SpelledHeading() const {
    if (!Peek().starts_line || !At(Kind::kName) ||
        (columns_.Has(Peek().text) && !Peek(1).starts_line)) {
      return nullptr;
    }
    for (const LpHeading& heading : LpHeadings()) {
      int matched = 0;
      while (
          matched < heading.words.size() &&
          absl::EqualsIgnoreCase(Peek(matched).text, heading.words[matched])) {
        ++matched;
      }
      if (matched < heading.words.size()) continue;
      const LpToken& after = Peek(matched);
      const bool used =
          !after.starts_line && heading.section != LpSection::kRows &&
          (after.kind == Kind::kComparison || after.kind == Kind::kSign);
      return used ? nullptr : &heading;
    }
    return nullptr;
  }

  int TakeVariable() {
    const std::string& name = Take();
    if (columns_.Add(name, model_.columns.size())) {
      model_.columns.push_back({.name = name});
    }
    return columns_.Find(name);
  }

  double TakeSigns() {
    double sign = 1;
    while (At(Kind::kSign)) sign *= Take() == "-" ? -1 : 1;
    return sign;
  }

  // A signed number, which may be infinite.
  std::optional<double> TakeValue() {
    const size_t start = next_;
    const double sign = TakeSigns();
    if (At(Kind::kNumber) || At(Kind::kName)) {
      if (const auto value = ParseNumber(Take())) return sign * *value;
    }
    next_ = start;
    return std::nullopt;
  }

  // The "3 <=" of "3 <= x", as the side ">= 3".
  std::optional<Side> TakeLeftSide() {
    const size_t start = next_;
    const std::optional<double> value = TakeValue();
    if (!value || !At(Kind::kComparison)) {
      next_ = start;
      return std::nullopt;
    }
    const std::string& comparison = Take();
    if (comparison == "=") return Side{"=", *value};
    return Side{comparison == "<=" ? ">=" : "<=", *value};
  }

  absl::StatusOr<Side> TakeRightSide() {
    if (!At(Kind::kComparison)) return Expected("+, -, <=, >= or =");
    const std::string& comparison = Take();
    const std::optional<double> value = TakeValue();
    if (!value) return Expected("a number");
    return Side{comparison, *value};
  }

  absl::Status ReadExpression(std::vector<Term>& terms, double& constant) {
    for (bool first = true;
         At(Kind::kSign) || (first && (At(Kind::kNumber) || AtVariable()));
         first = false) {
      double value = TakeSigns();
      if (At(Kind::kNumber)) {
        const std::optional<double> number = ParseNumber(Peek().text);
        if (!number || std::isinf(*number)) return Expected("a finite number");
        ++next_;
        value *= *number;
        if (!AtVariable()) {
          constant += value;
          continue;
        }
      }
      if (!AtVariable()) return Expected("a number or a variable");
      terms.push_back({TakeVariable(), value});
      tokens_.ForgetBefore(next_ - 1);
    }
    MergeTerms(terms, std::plus());
    for (const Term& term : terms) {
      if (std::abs(term.value) >= kInfiniteInFiles) {
        return file_.Error(
            Peek(-1).line,
            absl::StrCat("the coefficients of ",
                         Quoted(model_.columns[term.column].name),
                         " add up to infinity"));
      }
    }
    return absl::OkStatus();
  }

  absl::Status ReadObjective() {
    const std::string sense = absl::AsciiStrToLower(Peek().text);
    const std::string ending = sense.substr(std::min<size_t>(3, sense.size()));
    model_.maximize = sense.starts_with("max");
    if (!(model_.maximize || sense.starts_with("min")) ||
        !(ending.empty() || ending == "imize" || ending == "imise" ||
          ending == "imum")) {
      return Expected("Minimize or Maximize");
    }
    ++next_;
    if (At(Kind::kLabel)) ++next_;
    std::vector<Term> terms;
    RETURN_IF_ERROR(ReadExpression(terms, model_.constant));
    for (const Term& term : terms)
      model_.columns[term.column].cost = term.value;
    return absl::OkStatus();
  }

  absl::Status ReadEntry(LpSection section) {
    if (section == LpSection::kRows) return ReadRow();
    if (section == LpSection::kBounds) return ReadBound();
    if (!AtVariable()) return Expected("a variable");
    if (SpelledHeading() != nullptr) {
      notes_.Add(file_, Peek().line,
                 "a column's name is also a heading, and is read as the name");
    }
    const int column = TakeVariable();
    model_.columns[column].integer = true;
    if (section == LpSection::kBinary) binaries_.push_back(column);
    return absl::OkStatus();
  }

  template <typename Bounded>
  absl::Status CheckInfinities(const Bounded& x) const {
    if (x.lower != kNoBound && x.upper != -kNoBound) return absl::OkStatus();
    return file_.Error(Peek(-1).line, "nothing can meet this infinite bound");
  }

  absl::Status ReadRow() {
    Row row;
    if (At(Kind::kLabel)) {
      if (!rows_.Add(Peek().text, model_.rows.size())) {
        return file_.Error(Peek().line, absl::StrCat("a second row named ",
                                                     Quoted(Peek().text)));
      }
      row.name = Take();
    }
    const size_t start = next_;
    std::optional<Side> left = TakeLeftSide();
    // In "0 >= -1" the first number is the row's whole expression.
    if (left && TakeValue() && !(AtVariable() && !Peek().starts_line) &&
        (!At(Kind::kSign) || Peek().starts_line)) {
      left.reset();
    }
    next_ = start;
    if (left) TakeLeftSide();
    double constant = 0;
    RETURN_IF_ERROR(ReadExpression(row.terms, constant));
    Side right;
    if (left && !At(Kind::kComparison)) {
      right = *left;
    } else {
      ASSIGN_OR_RETURN(right, TakeRightSide());
      if (!Peek().starts_line && !At(Kind::kLabel)) {
        return Expected("the end of the line after the right-hand side");
      }
      if (left && (left->comparison == right.comparison ||
                   left->comparison == "=" || right.comparison == "=")) {
        return file_.Error(Peek(-1).line, "a range needs <= twice or >= twice");
      }
      if (left) ApplyComparison(left->comparison, left->value, row);
    }
    ApplyComparison(right.comparison, right.value, row);
    row.lower -= constant;
    row.upper -= constant;
    return CheckInfinities(model_.rows.emplace_back(std::move(row)));
  }

  absl::Status ReadBound() {
    const std::optional<Side> left = TakeLeftSide();
    if (!At(Kind::kName)) return Expected("a bound");
    Column& column = model_.columns[TakeVariable()];
    if (left) ApplyComparison(left->comparison, left->value, column);
    if (At(Kind::kComparison)) {
      ASSIGN_OR_RETURN(const Side right, TakeRightSide());
      ApplyComparison(right.comparison, right.value, column);
    } else if (!left) {
      if (!absl::EqualsIgnoreCase(Peek().text, "free")) {
        return Expected("<=, >=, = or free");
      }
      ++next_;
      column.lower = -kNoBound;
      column.upper = kNoBound;
    }
    return CheckInfinities(column);
  }

  absl::StatusOr<Model> Finish() {
    if (model_.columns.empty()) {
      return file_.Error(Peek().line, "the model has no columns");
    }
    for (const int binary : binaries_) {
      Column& column = model_.columns[binary];
      column.lower = std::max(column.lower, 0.0);
      column.upper = std::min(column.upper, 1.0);
    }
    for (int i = 0; i < model_.rows.size(); ++i) {
      std::string& name = model_.rows[i].name;
      if (!name.empty()) continue;
      name = absl::StrCat("c", i + 1);
      while (!rows_.Add(name, i)) name += "_";
    }
    if (Peek(1).kind != Kind::kEndOfFile) {
      notes_.Add(file_, Peek(1).line, "the text after End is ignored");
    }
    return std::move(model_);
  }

  const text::TextFile& file_;
  text::Notes& notes_;
  // It splits the file when it is looked at.
  mutable LpTokens tokens_;
  size_t next_ = 0;
  // Whether the section is a list of columns.
  bool lists_names_ = false;
  Model model_;
  NameIndex rows_;
  NameIndex columns_;
  std::vector<int> binaries_;
};

}  // namespace

absl::StatusOr<Model> ReadLp(const text::TextFile& file, text::Notes& notes) {
  return LpParser(file, notes).Read();
}

}  // namespace proxbundle::lagrangian
