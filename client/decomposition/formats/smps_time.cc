#include "client/decomposition/formats/smps_time.h"

#include <algorithm>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status_macros.h"
#include "client/decomposition/formats/cards.h"

namespace proxbundle::lagrangian {
namespace {

class TimeParser {
 public:
  TimeParser(const text::TextFile& file, const MpsModel& core,
             text::Notes& notes)
      : cards_(file),
        notes_(notes),
        core_(core),
        rows_(core.model.rows),
        columns_(core.model.columns),
        stages_{std::vector<bool>(core.model.rows.size()),
                std::vector<bool>(core.model.columns.size())} {}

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
    stages_.periods.push_back(FieldsFrom(implicit ? 2 : 0));
    if (stages_.periods.size() > 2) {
      return cards_.Error("a third period; only two stages are supported");
    }
    if (!implicit) return absl::OkStatus();
    placed_ |= stages_.periods.size() == 2;
    ASSIGN_OR_RETURN(const int column, Locate(fields[0], /*row=*/false));
    int row = 0;
    if (fields[1] != core_.objective_name) {
      ASSIGN_OR_RETURN(row, Locate(fields[1], /*row=*/true));
    }
    if (stages_.periods.size() == 2) {
      std::fill(stages_.second_rows.begin() + row, stages_.second_rows.end(),
                true);
      std::fill(stages_.second_columns.begin() + column,
                stages_.second_columns.end(), true);
    }
    return absl::OkStatus();
  }

  absl::Status ReadMember(bool row) {
    const std::vector<std::string>& fields = cards_.card().fields;
    if (row && fields[0] == core_.objective_name) return absl::OkStatus();
    ASSIGN_OR_RETURN(const int position, Locate(fields[0], row));
    const auto period = std::find(stages_.periods.begin(),
                                  stages_.periods.end(), FieldsFrom(1));
    placed_ = true;
    if (period == stages_.periods.end()) {
      return cards_.Error(absl::StrCat("no period is ", Quoted(FieldsFrom(1))));
    }
    (row ? stages_.second_rows : stages_.second_columns)[position] =
        period != stages_.periods.begin();
    return absl::OkStatus();
  }

  absl::StatusOr<Stages> Finish() const {
    if (stages_.periods.size() != 2) {
      return cards_.Error(
          absl::StrCat("expected two periods, found ", stages_.periods.size()));
    }
    if (!placed_) {
      return cards_.Error(absl::StrCat(
          "period ", Quoted(stages_.periods[1]),
          " starts with no column and row of the model, and is given none"));
    }
    const Model& model = core_.model;
    for (int i = 0; i < model.rows.size(); ++i) {
      for (const Term& term : model.rows[i].terms) {
        if (stages_.second_columns[term.column] && !stages_.second_rows[i]) {
          return cards_.Error(
              absl::StrCat("first-stage row ", Quoted(model.rows[i].name),
                           " holds second-stage column ",
                           Quoted(model.columns[term.column].name)));
        }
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
  // Whether the file has said where the second period lies.
  bool placed_ = false;
};

}  // namespace

absl::StatusOr<Stages> ReadStages(const text::TextFile& file,
                                  const MpsModel& core, text::Notes& notes) {
  return TimeParser(file, core, notes).Read();
}

}  // namespace proxbundle::lagrangian
