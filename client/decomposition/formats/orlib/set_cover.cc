#include "client/decomposition/formats/orlib/set_cover.h"

#include <algorithm>
#include <climits>

#include "absl/strings/str_cat.h"

namespace proxbundle::orlib {
namespace {

void SortRows(SetCover& cover) {
  for (CoverColumn& column : cover.columns) {
    std::vector<int>& rows = column.rows;
    std::sort(rows.begin(), rows.end());
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  }
}

// `entries` bounds the answer, and so the memory, whatever the header claims.
int FirstUncoveredRow(const SetCover& cover, size_t entries) {
  std::vector<bool> covered(entries + 1);
  for (const CoverColumn& column : cover.columns) {
    for (const int row : column.rows) {
      if (row < covered.size()) covered[row] = true;
    }
  }
  return std::find(covered.begin(), covered.end(), false) - covered.begin();
}

}  // namespace

absl::StatusOr<SetCover> ParseSetCoverByRows(
    const text::TextFile& file, const std::vector<Number>& numbers) {
  NumberCursor cursor(file, numbers);
  SetCover cover{cursor.Whole({"the number of rows"}, 1, INT_MAX)};
  const int columns = cursor.Whole({"the number of columns"}, 1, INT_MAX);
  for (int j = 0; j < columns && cursor.ok(); ++j) {
    cover.columns.push_back({cursor.Real({"the cost of column $0", j + 1})});
  }
  for (int i = 0; i < cover.rows && cursor.ok(); ++i) {
    const int count = cursor.Whole(
        {"the number of columns that cover row $0", i + 1}, 1, columns);
    for (int k = 0; k < count && cursor.ok(); ++k) {
      const int j =
          cursor.Whole({"entry $1 of row $0", i + 1, k + 1}, 1, columns);
      cover.columns[j - 1].rows.push_back(i);
    }
  }
  if (absl::Status status = cursor.Finish(); !status.ok()) return status;
  SortRows(cover);
  return cover;
}

absl::StatusOr<SetCover> ParseSetCoverByColumns(
    const text::TextFile& file, const std::vector<Number>& numbers) {
  NumberCursor cursor(file, numbers);
  SetCover cover{cursor.Whole({"the number of rows"}, 1, INT_MAX)};
  const int columns = cursor.Whole({"the number of columns"}, 1, INT_MAX);
  for (int j = 0; j < columns && cursor.ok(); ++j) {
    CoverColumn& column = cover.columns.emplace_back();
    column.cost = cursor.Real({"the cost of column $0", j + 1});
    const int count = cursor.Whole(
        {"the number of rows that column $0 covers", j + 1}, 0, cover.rows);
    for (int k = 0; k < count && cursor.ok(); ++k) {
      column.rows.push_back(
          cursor.Whole({"entry $1 of column $0", j + 1, k + 1}, 1, cover.rows) -
          1);
    }
  }
  if (absl::Status status = cursor.Finish(); !status.ok()) return status;
  if (const int row = FirstUncoveredRow(cover, numbers.size());
      row < cover.rows) {
    return file.Error(
        numbers[0].line,
        absl::StrCat("there are ", cover.rows,
                     " rows, but no column covers row ", row + 1));
  }
  SortRows(cover);
  return cover;
}

}  // namespace proxbundle::orlib
