#include "client/decomposition/formats/smps_stoch.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status_macros.h"
#include "client/decomposition/formats/cards.h"
#include "client/decomposition/formats/smps_entries.h"

namespace proxbundle::lagrangian {
namespace {

// Files round their probabilities, as in three times 0.333.
constexpr double kProbabilitySlack = 2e-3;

class StochParser {
 public:
  StochParser(const text::TextFile& file, const MpsModel& mps,
              const RandomProgram& program, text::Notes& notes)
      : file_(file),
        cards_(file),
        notes_(notes),
        core_(program.core),
        stages_(program.stages),
        entries_(cards_, mps, program.core) {
    for (int stage = 0; stage <= stages_.last(); ++stage) {
      periods_.Add(stages_.periods[stage], stage);
    }
  }

  absl::StatusOr<std::vector<RandomPart>> Read() {
    while (cards_.NextData([this](const Card&) { return TakesForData(); })) {
      const std::string keyword = cards_.card().Keyword();
      if (keyword == "ENDATA") return Finish();
      if (section_.empty() && (keyword == "STOCH" || keyword == "NAME")) {
        continue;
      }
      RETURN_IF_ERROR(IsHeader() ? StartSection() : ReadData());
    }
    return cards_.Error("the file ends before ENDATA; is it cut short?");
  }

 private:
  using Law = RandomPart::Law;

  // What the file says of a part besides its outcomes.
  struct Source {
    int line = 0;
    // Without a period, a part is known once its first entry is needed.
    bool has_period = false;
  };

  const std::vector<std::string>& fields() const {
    return cards_.card().fields;
  }
  RandomPart& part() { return parts_[open_part_]; }

  // A marked line is data if it starts with a name of the core.
  bool TakesForData() {
    if (entries_.StartsWithName()) return true;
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
    if (std::string name = absl::StrJoin(begin, end, " "); periods_.Has(name)) {
      *begin = std::move(name);
      words.erase(begin + 1, end);
    }
  }

  // With two stages there is no doubt, so any name will do for the second.
  absl::StatusOr<int> ReadPeriod(int field) const {
    if (periods_.Has(fields()[field])) return periods_.Find(fields()[field]);
    if (stages_.last() == 1) return 1;
    return cards_.Error(
        absl::StrCat("the time file has no period ", Quoted(fields()[field])));
  }

  // Every line of data holds a number.
  bool IsHeader() const {
    return section_.empty() ||
           (fields().size() <= 3 && !entries_.StartsWithName() &&
            cards_.card().Keyword() != "SC" &&
            cards_.card().Keyword() != "BL" && !ParseNumber(fields().back()));
  }

  absl::Status StartSection() {
    section_ = cards_.card().Keyword();
    operation_ = Operation::kReplace;
    law_ = Law::kDiscrete;
    open_part_ = -1;
    if (section_ != "SCENARIOS" && section_ != "INDEP" &&
        section_ != "BLOCKS") {
      return cards_.Error(absl::StrCat(
          "section ", Quoted(fields()[0]),
          " is not supported; expected SCENARIOS, INDEP or BLOCKS"));
    }
    const bool independent = section_ == "INDEP";
    for (int i = 1; i < fields().size(); ++i) {
      const std::string word = absl::AsciiStrToUpper(fields()[i]);
      if (word == "ADD" || word == "MULTIPLY") {
        operation_ = word == "ADD" ? Operation::kAdd : Operation::kMultiply;
      } else if (independent && (word == "UNIFORM" || word == "NORMAL")) {
        law_ = word == "UNIFORM" ? Law::kUniform : Law::kNormal;
      } else if (word != "DISCRETE" && word != "REPLACE") {
        return cards_.Error(
            absl::StrCat("distribution ", Quoted(fields()[i]),
                         " is not supported; it must be DISCRETE",
                         independent ? ", UNIFORM or NORMAL" : ""));
      }
    }
    if (law_ == Law::kNormal) {
      cards_.Note("the second number of a NORMAL entry is its variance",
                  notes_);
    }
    return absl::OkStatus();
  }

  absl::Status ReadData() {
    if (section_ == "INDEP") return ReadIndependent();
    const bool scenarios = section_ == "SCENARIOS";
    const std::string opener = scenarios ? "SC" : "BL";
    if (cards_.card().Keyword() == opener &&
        !entries_.StartsWithColumnAndRow()) {
      return scenarios ? StartScenario() : StartBlockOutcome();
    }
    if (open_part_ < 0) {
      return cards_.Error(absl::StrCat("expected a line starting ", opener));
    }
    if (entries_.IsBound() && fields().size() == 4) return AddBound();
    if (fields().size() != 3 && fields().size() != 5) {
      return cards_.Error(
          "expected a column's name and one or two pairs of row and value");
    }
    for (int i = 1; i < fields().size(); i += 2) RETURN_IF_ERROR(AddEntry(i));
    return absl::OkStatus();
  }

  absl::Status AddBound() {
    ASSIGN_OR_RETURN(const auto changes, entries_.ReadBound(operation_));
    for (const Change& change : changes) RETURN_IF_ERROR(Add(change));
    return absl::OkStatus();
  }

  absl::Status AddEntry(int row_field) {
    ASSIGN_OR_RETURN(const Change change,
                     entries_.ReadEntry(row_field, operation_));
    return Add(change);
  }

  // A row or bound must be known at its own stage. A cost need not be.
  absl::Status Add(const Change& change) {
    const int needed = stages_.Of(change);
    const bool tree = part().stage == RandomPart::kEveryStage;
    if (!tree && !sources_[open_part_].has_period) {
      part().stage = std::clamp(needed, 1, part().stage);
    }
    const int known = tree ? branch_ : part().stage;
    if (needed < known && change.row != Change::kObjective &&
        !(tree && change.value == InheritedValue(change))) {
      if (needed == 0) {
        return cards_.Error(absl::StrCat(
            change.row >= 0 ? "first-stage " : "in the first stage, ",
            entries_.Subject(change), " cannot be random"));
      }
      return cards_.Error(absl::StrCat(
          entries_.Subject(change), " is of period ",
          Quoted(stages_.periods[needed]), ", but its value is known only in ",
          Quoted(stages_.periods[known])));
    }
    RETURN_IF_ERROR(CheckFirstValue(change));
    part().outcomes.back().changes.push_back(change);
    return absl::OkStatus();
  }

  absl::Status CheckFirstValue(const Change& change) {
    if (change.row == Change::kInteger) return absl::OkStatus();
    const std::pair here(open_part_, part().outcomes.size());
    const auto [last, is_first] =
        givers_.try_emplace({change.row, change.column}, here);
    if (is_first) return absl::OkStatus();
    if (const int other = last->second.first; other != open_part_) {
      return cards_.Error(
          absl::StrCat("this entry is random in ", parts_[other].name,
                       " already, and cannot have two distributions"));
    }
    if (std::exchange(last->second, here) == here)
      cards_.Note("an outcome gives an entry again, and the last value counts",
                  notes_);
    return absl::OkStatus();
  }

  double InheritedValue(const Change& change) {
    if (parent_ < 0) return core_.ValueAt(change);
    const auto place = [](const Change& c) {
      return std::pair(c.row, c.column);
    };
    const std::vector<Change>& inherited = part().outcomes[parent_].changes;
    const auto found =
        std::ranges::lower_bound(inherited, place(change), {}, place);
    return found != inherited.end() && place(*found) == place(change)
               ? found->value
               : core_.ValueAt(change);
  }

  // `period` is a field, if the line has one for that.
  absl::Status OpenPart(const std::string& name, std::optional<int> period) {
    const bool is_new = part_names_.Add(name, parts_.size());
    if (is_new) {
      parts_.push_back({.name = name, .stage = stages_.last(), .law = law_});
      sources_.push_back({cards_.card().line});
    }
    open_part_ = part_names_.Find(name);
    if (!is_new && (law_ != Law::kDiscrete || part().law != Law::kDiscrete)) {
      return cards_.Error(absl::StrCat("a second distribution for ", name));
    }
    if (!period) return absl::OkStatus();
    ASSIGN_OR_RETURN(const int stage, ReadPeriod(*period));
    if (!is_new && std::max(stage, 1) != part().stage) {
      return cards_.Error(absl::StrCat(name, " was of period ",
                                       Quoted(stages_.periods[part().stage]),
                                       " before"));
    }
    part().stage = std::max(stage, 1);
    sources_[open_part_].has_period = true;
    return absl::OkStatus();
  }

  // It differs from the outcome `parent`, or for -1 from the core, where it
  // says so.
  absl::Status OpenOutcome(Scenario outcome, int parent) {
    std::vector<Scenario>& outcomes = part().outcomes;
    if (parent >= 0) {
      // A long line of descent would otherwise take quadratic memory.
      Normalize(outcomes[parent].changes);
      outcome.changes = outcomes[parent].changes;
    }
    copied_ += outcome.changes.size() + outcome.nodes.size();
    if (copied_ > kMostChanges) {
      return cards_.Error("the scenarios are too large to hold");
    }
    outcomes.push_back(std::move(outcome));
    return absl::OkStatus();
  }

  absl::StatusOr<double> ReadProbability(int field) const {
    ASSIGN_OR_RETURN(const double probability, cards_.Number(field));
    if (probability < 0 || probability > 1) {
      return cards_.Error(absl::StrCat("probability ", Quoted(fields()[field]),
                                       " is not between 0 and 1"));
    }
    return probability;
  }

  // A scenario shares its parent's nodes up to the period before its own.
  absl::Status StartScenario() {
    JoinPeriod(4, 0);
    const bool has_period = fields().size() == 5;
    if (!has_period && (fields().size() != 4 || stages_.last() > 1)) {
      return cards_.Error(
          "expected SC, a name, a parent, a probability and a period");
    }
    RETURN_IF_ERROR(OpenPart("the scenarios", std::nullopt));
    part().stage = RandomPart::kEveryStage;
    Scenario scenario{.name = fields()[1]};
    ASSIGN_OR_RETURN(scenario.probability, ReadProbability(3));
    ASSIGN_OR_RETURN(branch_, has_period ? ReadPeriod(4) : 1);
    parent_ = scenario_names_.Find(fields()[2]);
    const std::string root = absl::AsciiStrToUpper(fields()[2]);
    if (parent_ < 0 && root != "ROOT" && root != "'ROOT'") {
      return cards_.Error(
          absl::StrCat("no earlier scenario is ", Quoted(fields()[2])));
    }
    const int own = part().outcomes.size();
    if (!scenario_names_.Add(scenario.name, own)) {
      return cards_.Error(
          absl::StrCat("a second scenario named ", Quoted(scenario.name)));
    }
    for (int stage = 1; stage < stages_.last(); ++stage) {
      if (stage >= branch_) {
        scenario.nodes.push_back(own);
      } else if (parent_ >= 0) {
        scenario.nodes.push_back(NodeOf(part().outcomes, parent_, stage));
      } else {
        if (core_nodes_.size() < stage) core_nodes_.push_back(own);
        scenario.nodes.push_back(core_nodes_[stage - 1]);
      }
    }
    return OpenOutcome(std::move(scenario), parent_);
  }

  absl::Status StartBlockOutcome() {
    JoinPeriod(2, 1);
    if (fields().size() != 3 && fields().size() != 4) {
      return cards_.Error("expected BL, a name, a period and a probability");
    }
    RETURN_IF_ERROR(
        OpenPart(absl::StrCat("block '", fields()[1], "'"),
                 fields().size() == 4 ? std::optional(2) : std::nullopt));
    Scenario outcome;
    ASSIGN_OR_RETURN(outcome.probability, ReadProbability(fields().size() - 1));
    return OpenOutcome(std::move(outcome), part().outcomes.empty() ? -1 : 0);
  }

  absl::Status ReadIndependent() {
    const bool bound = entries_.IsBound();
    const int value = bound ? 3 : 2;
    JoinPeriod(value + 1, 1);
    const int last = fields().size() - 1;
    if (last != value + 1 && last != value + 2) {
      return cards_.Error(absl::StrCat(
          "expected a column, a row, a value, a period and ",
          law_ == Law::kDiscrete ? "a probability" : "a second parameter"));
    }
    const std::string first =
        entries_.StartsWithColumn() ? fields()[0] : cards_.card().Keyword();
    RETURN_IF_ERROR(
        OpenPart(absl::StrCat("'", first, " ", fields()[value - 1], "'"),
                 last > value + 1 ? std::optional(value + 1) : std::nullopt));
    RETURN_IF_ERROR(OpenOutcome({}, -1));
    RETURN_IF_ERROR(bound ? AddBound() : AddEntry(1));
    if (law_ != Law::kDiscrete) return ReadSpread(value, last);
    ASSIGN_OR_RETURN(part().outcomes.back().probability, ReadProbability(last));
    return absl::OkStatus();
  }

  // The parameters are the ends of an interval, or a mean and a variance.
  absl::Status ReadSpread(int first_field, int second_field) {
    ASSIGN_OR_RETURN(const double first, cards_.FiniteNumber(first_field));
    ASSIGN_OR_RETURN(const double second, cards_.FiniteNumber(second_field));
    const bool normal = law_ == Law::kNormal;
    if (second < (normal ? 0 : first)) {
      return cards_.Error(normal ? "the variance is negative"
                                 : "the interval ends before it starts");
    }
    part().spread = normal ? std::sqrt(second) : second - first;
    const Change& change = part().outcomes[0].changes[0];
    if (operation_ == Operation::kMultiply) {
      part().spread *= core_.ValueAt(change);
    }
    if (std::isfinite(part().spread + change.value)) return absl::OkStatus();
    return cards_.Error("this value cannot be infinite");
  }

  absl::StatusOr<std::vector<RandomPart>> Finish() {
    if (parts_.empty()) {
      cards_.Note(
          "the file has no random data, so the core is the one scenario",
          notes_);
    }
    for (int p = 0; p < parts_.size(); ++p) {
      double total = 0;
      for (Scenario& outcome : parts_[p].outcomes) {
        total += outcome.probability;
        Normalize(outcome.changes);
      }
      if (std::abs(total - 1) > kProbabilitySlack) {
        return file_.Error(sources_[p].line,
                           absl::StrCat("the probabilities of ", parts_[p].name,
                                        " add up to ", total, ", not 1"));
      }
    }
    cards_.NoteRest(notes_);
    return std::move(parts_);
  }

  const text::TextFile& file_;
  CardReader cards_;
  text::Notes& notes_;
  const CoreModel& core_;
  const Stages& stages_;
  const EntryReader entries_;
  NameIndex periods_;

  std::string section_;
  Operation operation_ = Operation::kReplace;
  Law law_ = Law::kDiscrete;

  std::vector<RandomPart> parts_;
  std::vector<Source> sources_;
  NameIndex part_names_;
  int open_part_ = -1;
  // By row and column, the part and the outcome that last gave a value.
  absl::flat_hash_map<std::pair<int, int>, std::pair<int, size_t>> givers_;
  double copied_ = 0;

  NameIndex scenario_names_;
  // Of the open scenario.
  int parent_ = -1;
  int branch_ = 1;
  // From the second stage on, the first scenario that stays with the core.
  std::vector<int> core_nodes_;
};

}  // namespace

absl::StatusOr<std::vector<RandomPart>> ReadRandomParts(
    const text::TextFile& file, const MpsModel& mps,
    const RandomProgram& program, text::Notes& notes) {
  return StochParser(file, mps, program, notes).Read();
}

}  // namespace proxbundle::lagrangian
