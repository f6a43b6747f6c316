#include "client/decomposition/dual/validate.h"

#include <cmath>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {
namespace {

template <typename... Parts>
absl::Status Refuse(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

absl::Status CheckFinite(const std::string& field,
                         const std::vector<double>& values) {
  for (int i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i])) {
      return Refuse(field, "[", i, "] is ", values[i], "; it must be finite");
    }
  }
  return absl::OkStatus();
}

absl::Status CheckInterval(const std::string& field, double lower,
                           double upper) {
  if (lower <= upper && lower < kNoBound && upper > -kNoBound) {
    return absl::OkStatus();
  }
  return Refuse(field, " has the bounds ", lower, " and ", upper,
                ", which no number meets");
}

template <typename Columns>
absl::Status CheckColumns(const std::string& field, const Columns& columns,
                          int rows) {
  RETURN_IF_ERROR(CheckFinite(field + ".costs", columns.costs));
  for (int i = 0; i < columns.entries.size(); ++i) {
    const LinkingEntry& entry = columns.entries[i];
    if (entry.row < 0 || entry.row >= rows || entry.column < 0 ||
        entry.column >= columns.costs.size() || !std::isfinite(entry.value)) {
      return Refuse(field, ".entries[", i, "] is ", entry.value, " in row ",
                    entry.row, " and column ", entry.column,
                    "; it must be finite and within ", rows, " rows and ",
                    columns.costs.size(), " columns");
    }
  }
  if (!columns.integer.empty() &&
      columns.integer.size() != columns.costs.size()) {
    return Refuse(field, ".integer has ", columns.integer.size(),
                  " values for ", columns.costs.size(), " columns");
  }
  return absl::OkStatus();
}

absl::Status CheckBlockBounds(const std::string& field, const Block& block) {
  if (block.lower.empty() && block.upper.empty()) return absl::OkStatus();
  if (block.lower.size() != block.costs.size() ||
      block.upper.size() != block.costs.size()) {
    return Refuse(field, " has ", block.costs.size(), " costs, but ",
                  block.lower.size(), " lower and ", block.upper.size(),
                  " upper bounds");
  }
  for (int j = 0; j < block.costs.size(); ++j) {
    RETURN_IF_ERROR(CheckInterval(absl::StrCat("column ", j, " of ", field),
                                  block.lower[j], block.upper[j]));
  }
  return absl::OkStatus();
}

absl::Status CheckPoints(const std::string& field,
                         const std::vector<std::vector<double>>& points,
                         int columns) {
  for (int i = 0; i < points.size(); ++i) {
    const std::string point = absl::StrCat(field, "[", i, "]");
    if (points[i].size() != columns) {
      return Refuse(point, " has ", points[i].size(), " values for ", columns,
                    " columns");
    }
    RETURN_IF_ERROR(CheckFinite(point, points[i]));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status Validate(const Decomposition& decomposition) {
  if (!std::isfinite(decomposition.constant)) {
    return Refuse("constant is ", decomposition.constant,
                  "; it must be finite");
  }
  absl::flat_hash_set<std::string> names;
  for (const LinkingRow& row : decomposition.rows) {
    const std::string field = absl::StrCat("row '", row.name, "'");
    if (!names.insert(row.name).second) {
      return Refuse("a second ", field, "; rows need distinct names");
    }
    RETURN_IF_ERROR(CheckInterval(field, row.lower, row.upper));
  }
  if (decomposition.blocks.empty()) return Refuse("there are no blocks");
  const int rows = decomposition.rows.size();
  for (int k = 0; k < decomposition.blocks.size(); ++k) {
    const Block& block = decomposition.blocks[k];
    const std::string field = absl::StrCat("blocks[", k, "]");
    if (block.copies < 1) {
      return Refuse(field, ".copies is ", block.copies,
                    "; it must be at least 1");
    }
    RETURN_IF_ERROR(CheckColumns(field, block, rows));
    RETURN_IF_ERROR(CheckBlockBounds(field, block));
  }
  const LinkingColumns& columns = decomposition.columns;
  if (columns.lower.size() != columns.costs.size() ||
      columns.upper.size() != columns.costs.size()) {
    return Refuse("columns has ", columns.costs.size(), " costs, but ",
                  columns.lower.size(), " lower and ", columns.upper.size(),
                  " upper bounds");
  }
  for (int j = 0; j < columns.costs.size(); ++j) {
    RETURN_IF_ERROR(CheckInterval(absl::StrCat("linking column ", j),
                                  columns.lower[j], columns.upper[j]));
  }
  return CheckColumns("columns", columns, rows);
}

absl::Status ValidateStart(const std::vector<double>& start, int rows) {
  if (!start.empty() && start.size() != rows) {
    return Refuse("start has ", start.size(), " values for ", rows, " rows");
  }
  return CheckFinite("start", start);
}

absl::Status Validate(const BlockAnswer& answer, int columns,
                      const std::string& name) {
  if (answer.solutions.empty() && answer.rays.empty() && !answer.bound) {
    return Refuse(name, " gave no solution, ray or bound");
  }
  if (answer.bound && std::isnan(*answer.bound)) {
    return Refuse(name, " gave the bound nan");
  }
  RETURN_IF_ERROR(CheckPoints(name + ": solutions", answer.solutions, columns));
  return CheckPoints(name + ": rays", answer.rays, columns);
}

}  // namespace proxbundle::lagrangian
