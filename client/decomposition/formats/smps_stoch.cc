#include "client/decomposition/formats/smps_stoch.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status_macros.h"
#include "client/decomposition/formats/cards.h"
#include "client/decomposition/formats/mps_bounds.h"

namespace proxbundle::lagrangian {
namespace {

// A few lines of INDEP can describe more scenarios than any memory holds.
constexpr double kMostScenarios = 100'000;
constexpr double kMostScenarioEntries = 50'000'000;
// Files round their probabilities, as in three times 0.333.
constexpr double kProbabilitySlack = 2e-3;

// An INDEP entry, a block, or the SCENARIOS section.
struct RandomPart {
  std::string name;
  int line = 0;
  std::vector<Scenario> outcomes;
};

// Each scenario copies the names too, so a long one counts as many entries.
template <typename Named>
size_t NamedEntries(const std::vector<Named>& items) {
  size_t entries = 0;
  for (const Named& item : items) entries += 1 + item.name.size() / 64;
  return entries;
}

// What later outcomes inherit, without the changes that others override. A long
// line of descent would otherwise take quadratic memory.
const std::vector<Change>& Inheritance(Scenario& outcome) {
  std::set<std::tuple<int, int, std::string>> later;
  std::vector<Change>& changes = outcome.changes;
  const auto last = std::remove_if(
      changes.rbegin(), changes.rend(), [&](const Change& change) {
        return !later.emplace(change.row, change.column, change.bound_type)
                    .second;
      });
  changes.erase(changes.begin(), last.base());
  return changes;
}

class StochParser {
 public:
  StochParser(const text::TextFile& file, const MpsModel& core,
              const Stages& stages, text::Notes& notes)
      : file_(file),
        cards_(file),
        notes_(notes),
        core_(core),
        stages_(stages),
        rows_(core.model.rows),
        columns_(core.model.columns) {}

  absl::StatusOr<std::vector<Scenario>> Read() {
    while (cards_.NextData([this](const Card&) { return TakesForData(); })) {
      const std::string keyword = cards_.card().Keyword();
      if (keyword == "ENDATA") return Combine();
      if (section_.empty() && (keyword == "STOCH" || keyword == "NAME")) {
        continue;
      }
      RETURN_IF_ERROR(IsHeader() ? StartSection() : ReadData());
    }
    return cards_.Error("the file ends before ENDATA; is it cut short?");
  }

 private:
  const std::vector<std::string>& fields() const {
    return cards_.card().fields;
  }

  // A marked line is data if it starts with a name of the core.
  bool TakesForData() {
    const std::string& first = fields()[0];
    if (columns_.Has(first) || IsRightHandSide(first)) return true;
    if (fields().size() >= 3 && ParseNumber(fields().back())) {
      cards_.Note("a line that looks like data is taken for a comment", notes_);
    }
    return false;
  }

  // Makes one field of a period's name with blanks, from field `first` on.
  void JoinPeriod(int first, int fields_after) {
    std::vector<std::string>& words = cards_.card().fields;
    if (words.size() <= first + 1 + fields_after) return;
    const auto begin = words.begin() + first;
    const auto end = words.end() - fields_after;
    if (std::ranges::count(stages_.periods, absl::StrJoin(begin, end, " "))) {
      words.erase(begin + 1, end);
    }
  }

  // Every line of data holds a number.
  bool IsHeader() const {
    return section_.empty() ||
           (fields().size() <= 3 && !columns_.Has(fields()[0]) &&
            !IsRightHandSide(fields()[0]) && cards_.card().Keyword() != "SC" &&
            cards_.card().Keyword() != "BL" && !ParseNumber(fields().back()));
  }

  bool IsRightHandSide(const std::string& name) const {
    return absl::EqualsIgnoreCase(name, core_.rhs_name) ||
           absl::StartsWithIgnoreCase(name, "RHS");
  }

  absl::Status StartSection() {
    section_ = cards_.card().Keyword();
    operation_ = "REPLACE";
    open_part_ = -1;
    if (section_ != "SCENARIOS" && section_ != "INDEP" &&
        section_ != "BLOCKS") {
      return cards_.Error(absl::StrCat(
          "section ", Quoted(fields()[0]),
          " is not supported; expected SCENARIOS, INDEP or BLOCKS"));
    }
    for (int i = 1; i < fields().size(); ++i) {
      const std::string word = absl::AsciiStrToUpper(fields()[i]);
      if (word == "ADD" || word == "MULTIPLY" || word == "REPLACE") {
        operation_ = word;
      } else if (word != "DISCRETE") {
        return cards_.Error(
            absl::StrCat("distribution ", Quoted(fields()[i]),
                         " is not supported; it must be DISCRETE"));
      }
    }
    return absl::OkStatus();
  }

  absl::Status ReadData() {
    if (section_ == "INDEP") return ReadIndependent();
    const bool scenarios = section_ == "SCENARIOS";
    const std::string opener = scenarios ? "SC" : "BL";
    const bool is_entry = columns_.Has(fields()[0]) && fields().size() > 1 &&
                          rows_.Has(fields()[1]);
    if (cards_.card().Keyword() == opener && !is_entry) {
      return scenarios ? StartScenario() : StartBlockOutcome();
    }
    if (open_part_ < 0) {
      return cards_.Error(absl::StrCat("expected a line starting ", opener));
    }
    std::vector<Change>& changes = parts_[open_part_].outcomes.back().changes;
    if (IsBound() && fields().size() == 4) {
      ASSIGN_OR_RETURN(changes.emplace_back(), ReadBound());
      return absl::OkStatus();
    }
    if (fields().size() != 3 && fields().size() != 5) {
      return cards_.Error(
          "expected a column's name and one or two pairs of row and value");
    }
    for (int i = 1; i < fields().size(); i += 2) {
      ASSIGN_OR_RETURN(changes.emplace_back(), ReadEntry(i));
    }
    return absl::OkStatus();
  }

  int PartNamed(const std::string& name) {
    if (part_names_.Add(name, parts_.size())) {
      parts_.push_back({name, cards_.card().line});
    }
    return part_names_.Find(name);
  }

  absl::StatusOr<double> ReadProbability(int field) const {
    ASSIGN_OR_RETURN(const double probability, cards_.Number(field));
    if (probability < 0 || probability > 1) {
      return cards_.Error(absl::StrCat("probability ", Quoted(fields()[field]),
                                       " is not between 0 and 1"));
    }
    return probability;
  }

  absl::Status Open(Scenario outcome) {
    changes_copied_ += outcome.changes.size();
    if (changes_copied_ > kMostScenarioEntries) {
      return cards_.Error("the scenarios are too large to write out");
    }
    parts_[open_part_].outcomes.push_back(std::move(outcome));
    return absl::OkStatus();
  }

  // A scenario differs from its parent, or from the core, where it says so.
  absl::Status StartScenario() {
    JoinPeriod(4, 0);
    if (fields().size() != 4 && fields().size() != 5) {
      return cards_.Error(
          "expected SC, a name, a parent, a probability and a period");
    }
    open_part_ = PartNamed("the scenarios");
    std::vector<Scenario>& earlier = parts_[open_part_].outcomes;
    Scenario scenario{.name = fields()[1]};
    ASSIGN_OR_RETURN(scenario.probability, ReadProbability(3));
    const std::string parent = absl::AsciiStrToUpper(fields()[2]);
    if (scenario_names_.Has(fields()[2])) {
      scenario.changes =
          Inheritance(earlier[scenario_names_.Find(fields()[2])]);
    } else if (parent != "ROOT" && parent != "'ROOT'") {
      return cards_.Error(
          absl::StrCat("no earlier scenario is ", Quoted(fields()[2])));
    }
    if (!scenario_names_.Add(scenario.name, earlier.size())) {
      return cards_.Error(
          absl::StrCat("a second scenario named ", Quoted(scenario.name)));
    }
    return Open(std::move(scenario));
  }

  // A block's later outcomes differ from its first where they say so.
  absl::Status StartBlockOutcome() {
    JoinPeriod(2, 1);
    if (fields().size() != 3 && fields().size() != 4) {
      return cards_.Error("expected BL, a name, a period and a probability");
    }
    open_part_ = PartNamed(absl::StrCat("block '", fields()[1], "'"));
    std::vector<Scenario>& earlier = parts_[open_part_].outcomes;
    Scenario outcome;
    ASSIGN_OR_RETURN(outcome.probability, ReadProbability(fields().size() - 1));
    if (!earlier.empty()) outcome.changes = Inheritance(earlier.front());
    return Open(std::move(outcome));
  }

  absl::Status ReadIndependent() {
    const bool bound = IsBound();
    JoinPeriod(bound ? 4 : 3, 1);
    const int count = fields().size() - (bound ? 1 : 0);
    if (count != 4 && count != 5) {
      return cards_.Error(
          "expected a column, a row, a value, a period and a probability");
    }
    Scenario outcome;
    ASSIGN_OR_RETURN(outcome.changes.emplace_back(),
                     bound ? ReadBound() : ReadEntry(1));
    ASSIGN_OR_RETURN(outcome.probability, ReadProbability(fields().size() - 1));
    const std::string first =
        columns_.Has(fields()[0]) ? fields()[0] : cards_.card().Keyword();
    open_part_ =
        PartNamed(absl::StrCat("'", first, " ", fields()[bound ? 2 : 1], "'"));
    return Open(std::move(outcome));
  }

  bool IsBound() const {
    return fields().size() >= 4 && BoundTakesValue(cards_.card().Keyword()) &&
           columns_.Has(fields()[2]);
  }

  absl::StatusOr<Change> ReadBound() const {
    Change change{.column = columns_.Find(fields()[2]),
                  .bound_type = cards_.card().Keyword()};
    if (!stages_.second_columns[change.column]) {
      return cards_.Error(absl::StrCat("first-stage column ",
                                       Quoted(fields()[2]),
                                       " cannot have a random bound"));
    }
    ASSIGN_OR_RETURN(const double value, cards_.Number(3));
    Column column = core_.model.columns[change.column];
    change.value = Operate(
        BoundSetsLower(change.bound_type) ? column.lower : column.upper, value);
    ApplyBound(change.bound_type, change.value, column);
    if (!(column.lower < kNoBound && column.upper > -kNoBound)) {
      return cards_.Error("nothing can meet this infinite bound");
    }
    return change;
  }

  absl::StatusOr<Change> ReadEntry(int row_field) const {
    Change change;
    if (columns_.Has(fields()[0])) {
      change.column = columns_.Find(fields()[0]);
    } else if (!IsRightHandSide(fields()[0])) {
      return cards_.Error(absl::StrCat(
          "the model has no column or right-hand side ", Quoted(fields()[0])));
    }
    const std::string& row = fields()[row_field];
    if (row != core_.objective_name) {
      change.row = rows_.Find(row);
      if (change.row < 0) {
        return cards_.Error(absl::StrCat("the model has no row ", Quoted(row)));
      }
      if (!stages_.second_rows[change.row]) {
        return cards_.Error(
            absl::StrCat("first-stage row ", Quoted(row), " cannot be random"));
      }
    }
    ASSIGN_OR_RETURN(const double value, cards_.Number(row_field + 1));
    change.value = Operate(CoreValue(change), value);
    const bool frees_row =
        change.row >= 0 && change.column == Change::kRightHandSide &&
        std::isinf(change.value) &&
        core_.row_types[change.row] == (change.value > 0 ? 'L' : 'G');
    if (!std::isfinite(change.value) && !frees_row) {
      return cards_.Error("this value cannot be infinite");
    }
    return change;
  }

  double CoreValue(const Change& change) const {
    const Model& model = core_.model;
    if (change.column == Change::kRightHandSide) {
      return change.row >= 0 ? core_.rhs[change.row] : -model.constant;
    }
    if (change.row < 0) return model.columns[change.column].cost;
    const std::vector<Term>& terms = model.rows[change.row].terms;
    const auto term = std::lower_bound(terms.begin(), terms.end(),
                                       Term{change.column, -kNoBound});
    return term != terms.end() && term->column == change.column ? term->value
                                                                : 0;
  }

  double Operate(double core_value, double value) const {
    if (operation_ == "ADD") return core_value + value;
    return operation_ == "MULTIPLY" ? core_value * value : value;
  }

  absl::Status CheckParts() const {
    if (parts_.empty()) return cards_.Error("the file has no random data");
    double count = 1;
    double entries = parts_.size() + NamedEntries(core_.model.columns) +
                     NamedEntries(core_.model.rows);
    for (const Row& row : core_.model.rows) entries += row.terms.size();
    for (const RandomPart& part : parts_) {
      double total = 0;
      for (const Scenario& outcome : part.outcomes) {
        total += outcome.probability;
        entries += 1.0 * outcome.changes.size() / part.outcomes.size();
      }
      if (std::abs(total - 1) > kProbabilitySlack) {
        return file_.Error(part.line,
                           absl::StrCat("the probabilities of ", part.name,
                                        " add up to ", total, ", not 1"));
      }
      count *= part.outcomes.size();
    }
    if (count > kMostScenarios || count * entries > kMostScenarioEntries) {
      return cards_.Error(absl::StrCat(
          count, " scenarios of ", std::round(entries),
          " entries each are too many to write out; sample fewer"));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<std::vector<Scenario>> Combine() {
    RETURN_IF_ERROR(CheckParts());
    cards_.NoteRest(notes_);
    size_t count = 1;
    for (const RandomPart& part : parts_) count *= part.outcomes.size();
    std::vector<Scenario> scenarios(count);
    for (size_t s = 0; s < count; ++s) {
      Scenario& scenario = scenarios[s];
      size_t stride = count;
      for (const RandomPart& part : parts_) {
        stride /= part.outcomes.size();
        const Scenario& outcome =
            part.outcomes[s / stride % part.outcomes.size()];
        scenario.name = outcome.name;
        scenario.probability *= outcome.probability;
        scenario.changes.insert(scenario.changes.end(), outcome.changes.begin(),
                                outcome.changes.end());
      }
      if (parts_.size() > 1 || scenario.name.empty()) {
        scenario.name = absl::StrCat("s", s + 1);
      }
    }
    return scenarios;
  }

  const text::TextFile& file_;
  CardReader cards_;
  text::Notes& notes_;
  const MpsModel& core_;
  const Stages& stages_;
  const NameIndex rows_;
  const NameIndex columns_;
  std::string section_;
  std::string operation_;
  std::vector<RandomPart> parts_;
  NameIndex part_names_;
  NameIndex scenario_names_;
  int open_part_ = -1;
  double changes_copied_ = 0;
};

}  // namespace

absl::StatusOr<std::vector<Scenario>> ReadScenarios(const text::TextFile& file,
                                                    const MpsModel& core,
                                                    const Stages& stages,
                                                    text::Notes& notes) {
  return StochParser(file, core, stages, notes).Read();
}

}  // namespace proxbundle::lagrangian
