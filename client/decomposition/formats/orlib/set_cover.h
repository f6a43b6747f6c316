// Set covering: choose columns of least cost so that each row has one.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_ORLIB_SET_COVER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_ORLIB_SET_COVER_H_

#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/formats/orlib/numbers.h"

namespace proxbundle::orlib {

struct CoverColumn {
  double cost = 0;
  // Increasing, and counted from 0.
  std::vector<int> rows;

  bool operator==(const CoverColumn&) const = default;
};

// Every row is in some column.
struct SetCover {
  int rows = 0;
  std::vector<CoverColumn> columns;

  bool operator==(const SetCover&) const = default;
};

// The scp files: rows, columns, all costs, then per row a count and its
// columns.
absl::StatusOr<SetCover> ParseSetCoverByRows(
    const text::TextFile& file, const std::vector<Number>& numbers);

// The rail files: rows, columns, then per column its cost, a count and its
// rows.
absl::StatusOr<SetCover> ParseSetCoverByColumns(
    const text::TextFile& file, const std::vector<Number>& numbers);

}  // namespace proxbundle::orlib

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_ORLIB_SET_COVER_H_
