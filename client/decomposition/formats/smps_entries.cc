#include "client/decomposition/formats/smps_entries.h"

#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/formats/mps_bounds.h"

namespace proxbundle::lagrangian {

EntryReader::EntryReader(const CardReader& cards, const MpsModel& mps,
                         const CoreModel& core)
    : cards_(cards),
      mps_(mps),
      core_(core),
      rows_(core.model.rows),
      columns_(core.model.columns) {}

bool EntryReader::StartsWithName() const {
  return StartsWithColumn() || IsRightHandSide(fields()[0]);
}

bool EntryReader::StartsWithColumn() const { return columns_.Has(fields()[0]); }

bool EntryReader::StartsWithColumnAndRow() const {
  return StartsWithColumn() && fields().size() > 1 && rows_.Has(fields()[1]);
}

bool EntryReader::IsBound() const {
  return fields().size() >= 4 && BoundTakesValue(cards_.card().Keyword()) &&
         columns_.Has(fields()[2]);
}

absl::StatusOr<std::vector<Change>> EntryReader::ReadBound(
    Operation operation) const {
  const std::string type = cards_.card().Keyword();
  Change change{
      BoundSetsLower(type) ? Change::kLowerBound : Change::kUpperBound,
      columns_.Find(fields()[2])};
  ASSIGN_OR_RETURN(const double value, cards_.Number(3));
  change.value = Operate(operation, change, value);
  Column column;
  ApplyBound(type, change.value, column);
  if (!(column.lower < kNoBound && column.upper > -kNoBound)) {
    return cards_.Error("nothing can meet this infinite bound");
  }
  std::vector<Change> changes = {change};
  if (type == "FX") {
    changes.push_back({Change::kUpperBound, change.column, change.value});
  }
  if (column.integer) changes.push_back({Change::kInteger, change.column, 1});
  return changes;
}

absl::StatusOr<Change> EntryReader::ReadEntry(int row_field,
                                              Operation operation) const {
  Change change;
  if (StartsWithColumn()) {
    change.column = columns_.Find(fields()[0]);
  } else if (!IsRightHandSide(fields()[0])) {
    return cards_.Error(absl::StrCat(
        "the model has no column or right-hand side ", Quoted(fields()[0]),
        fields()[0] == mps_.range_name
            ? "; that is its set of ranges, which cannot be random"
            : ""));
  }
  const std::string& row = fields()[row_field];
  if (row != mps_.objective_name) {
    change.row = rows_.Find(row);
    if (change.row < 0) {
      return cards_.Error(absl::StrCat("the model has no row ", Quoted(row)));
    }
  }
  ASSIGN_OR_RETURN(const double value, cards_.Number(row_field + 1));
  change.value = Operate(operation, change, value);
  const bool frees_row =
      change.row >= 0 && change.column == Change::kRightHandSide &&
      std::isinf(change.value) &&
      core_.row_types[change.row] == (change.value > 0 ? 'L' : 'G');
  if (!std::isfinite(change.value) && !frees_row) {
    return cards_.Error("this value cannot be infinite");
  }
  return change;
}

std::string EntryReader::Subject(const Change& change) const {
  if (change.row >= 0)
    return "row " + Quoted(core_.model.rows[change.row].name);
  return "the bound of column " +
         Quoted(core_.model.columns[change.column].name);
}

bool EntryReader::IsRightHandSide(const std::string& name) const {
  return absl::EqualsIgnoreCase(name, mps_.rhs_name) ||
         absl::StartsWithIgnoreCase(name, "RHS");
}

double EntryReader::Operate(Operation operation, const Change& place,
                            double value) const {
  if (operation == Operation::kReplace) return value;
  const double own = core_.ValueAt(place);
  return operation == Operation::kAdd ? own + value : own * value;
}

}  // namespace proxbundle::lagrangian
