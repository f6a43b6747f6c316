#include "client/decomposition/formats/smps_time.h"

#include <algorithm>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status_macros.h"
#include "client/decomposition/formats/cards.h"

namespace proxbundle::lagrangian {
namespace {

// Real models have a few hundred at most, and much is kept for each.
constexpr int kMostPeriods = 10'000;

std::string Ordinal(int stage) {
  if (stage > 1) return absl::StrCat("stage-", stage + 1);
  return stage == 0 ? "first-stage" : "second-stage";
}

class TimeParser {
 public:
  TimeParser(const text::TextFile& file, const MpsModel& core,
             text::Notes& notes)
      : cards_(file),
        notes_(notes),
        core_(core),
        rows_(core.model.rows),
        columns_(core.model.columns),
        stages_{std::vector<int>(core.model.rows.size()),
                std::vector<int>(core.model.columns.size())} {}

  absl::StatusOr<Stages> Read() {
    std::string section;
    const auto is_data = [this](const Card& card) {
      return columns_.Has(card.fields[0]) || rows_.Has(card.fields[0]);
    };
    while (cards_.NextData(is_data)) {
      const std::string keyword = cards_.card().Keyword();
      const int count = cards_.card().fields.size();
      if (keyword == "ENDATA") return Finish();
      if (section.empty() && (keyword == "TIME" || keyword == "NAME")) continue;
      if ((section.empty() && keyword == "PERIODS") ||
          (count == 1 && (keyword == "ROWS" || keyword == "COLUMNS"))) {
        section = keyword;
      } else if (section == "PERIODS") {
        RETURN_IF_ERROR(ReadPeriod());
      } else if (section.empty() || count < 2) {
        return cards_.Error(absl::StrCat(
            "expected ", section.empty() ? "PERIODS" : "a name and its period",
            ", found ", Quoted(cards_.card().text)));
      } else {
        RETURN_IF_ERROR(ReadMember(section == "ROWS"));
      }
    }
    return cards_.Error("the file ends before ENDATA; is it cut short?");
  }

 private:
  absl::StatusOr<int> Locate(const std::string& name, bool row) const {
    const int position = (row ? rows_ : columns_).Find(name);
    if (position >= 0) return position;
    return cards_.Error(absl::StrCat("the model has no ",
                                     row ? "row " : "column ", Quoted(name)));
  }

  // A period's name may hold blanks.
  std::string FieldsFrom(int first) const {
    const std::vector<std::string>& fields = cards_.card().fields;
    return absl::StrJoin(fields.begin() + first, fields.end(), " ");
  }

  // A period's name, which in the implicit form follows its first column and
  // first row.
  absl::Status ReadPeriod() {
    const std::vector<std::string>& fields = cards_.card().fields;
    const bool implicit =
        fields.size() > 1 && (columns_.Has(fields[0]) || rows_.Has(fields[1]) ||
                              fields[1] == core_.objective_name);
    if (implicit && fields.size() < 3) {
      return cards_.Error("expected a column, a row and a period");
    }
    const std::string name = FieldsFrom(implicit ? 2 : 0);
    const int stage = stages_.periods.size();
    stages_.periods.push_back(name);
    // Two periods are told apart without their names.
    repeats_name_ |= !periods_.Add(name, stage);
    if (repeats_name_ && stage > 1) {
      return cards_.Error("two periods have the same name");
    }
    if (stage == kMostPeriods) {
      return cards_.Error(absl::StrCat("more than ", kMostPeriods, " periods"));
    }
    if (!implicit) return absl::OkStatus();
    ASSIGN_OR_RETURN(const int column, Locate(fields[0], /*row=*/false));
    int row = 0;
    if (fields[1] != core_.objective_name) {
      ASSIGN_OR_RETURN(row, Locate(fields[1], /*row=*/true));
    }
    if (stage == 0) return absl::OkStatus();
    if (row < first_row_ || column < first_column_) {
      return cards_.Error(absl::StrCat("period ", Quoted(name),
                                       " starts before the one above it"));
    }
    placed_ = true;
    first_row_ = row;
    first_column_ = column;
    std::fill(stages_.rows.begin() + row, stages_.rows.end(), stage);
    std::fill(stages_.columns.begin() + column, stages_.columns.end(), stage);
    return absl::OkStatus();
  }

  absl::Status ReadMember(bool row) {
    const std::vector<std::string>& fields = cards_.card().fields;
    if (row && fields[0] == core_.objective_name) return absl::OkStatus();
    ASSIGN_OR_RETURN(const int position, Locate(fields[0], row));
    const int stage = periods_.Find(FieldsFrom(1));
    placed_ = true;
    if (stage < 0) {
      return cards_.Error(absl::StrCat("no period is ", Quoted(FieldsFrom(1))));
    }
    (row ? stages_.rows : stages_.columns)[position] = stage;
    return absl::OkStatus();
  }

  absl::StatusOr<Stages> Finish() const {
    if (stages_.periods.size() < 2) {
      return cards_.Error(absl::StrCat("expected two periods or more, found ",
                                       stages_.periods.size()));
    }
    if (!placed_) {
      return cards_.Error(
          absl::StrCat("the line ", Quoted(stages_.periods[1]),
                       " names no column and row of the core, and no ROWS or "
                       "COLUMNS section gives it any as a period"));
    }
    const Model& model = core_.model;
    for (int i = 0; i < model.rows.size(); ++i) {
      for (const Term& term : model.rows[i].terms) {
        const int stage = stages_.columns[term.column];
        if (stage <= stages_.rows[i]) continue;
        return cards_.Error(
            absl::StrCat(Ordinal(stages_.rows[i]), " row ",
                         Quoted(model.rows[i].name), " holds ", Ordinal(stage),
                         " column ", Quoted(model.columns[term.column].name)));
      }
    }
    cards_.NoteRest(notes_);
    return stages_;
  }

  CardReader cards_;
  text::Notes& notes_;
  const MpsModel& core_;
  const NameIndex rows_;
  const NameIndex columns_;
  Stages stages_;
  NameIndex periods_;
  bool repeats_name_ = false;
  // Whether the file has said where a later period lies.
  bool placed_ = false;
  // Of the latest period, in the implicit form.
  int first_row_ = 0;
  int first_column_ = 0;
};

}  // namespace

absl::StatusOr<Stages> ReadStages(const text::TextFile& file,
                                  const MpsModel& core, text::Notes& notes) {
  return TimeParser(file, core, notes).Read();
}

}  // namespace proxbundle::lagrangian
