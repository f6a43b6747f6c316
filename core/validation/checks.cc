#include "core/validation/checks.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "base/status_macros.h"
#include "core/model/kernels.h"

namespace proxbundle::core {
namespace {

std::string Element(std::string_view field, size_t index) {
  return absl::StrFormat("%s[%d]", field, index);
}

// `sign` is -1 for a lower side and +1 for an upper one.
absl::Status CheckSide(const std::string& field, absl::Span<const double> side,
                       size_t expected, double sign) {
  if (side.empty()) return absl::OkStatus();
  RETURN_IF_ERROR(CheckLength(field, side.size(), expected));
  for (size_t i = 0; i < side.size(); ++i) {
    if (!(sign * side[i] > -kLargestNumber)) {
      return BrokenRule(Element(field, i), side[i],
                        sign < 0 ? "finite or -inf" : "finite or inf");
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status BrokenRule(std::string_view field, double value,
                        std::string_view rule) {
  // A NaN's sign bit would print as "-nan".
  return absl::InvalidArgumentError(
      absl::StrFormat("%s is %.12g, but must be %s", field,
                      std::isnan(value) ? std::abs(value) : value, rule));
}

absl::Status CheckFinite(std::string_view field, double value) {
  if (std::abs(value) <= kLargestNumber) return absl::OkStatus();
  return BrokenRule(field, value,
                    std::isfinite(value) ? "at most 1e150 in size" : "finite");
}

absl::Status CheckFinite(std::string_view field,
                         absl::Span<const double> values) {
  // One fast pass settles it for nearly every vector.
  if (DotDense(values.data(), values.data(), std::ssize(values)) <
      kLargestNumber * kLargestNumber / 2.0) {
    return absl::OkStatus();
  }
  for (size_t i = 0; i < values.size(); ++i) {
    if (!(std::abs(values[i]) <= kLargestNumber)) {
      return CheckFinite(Element(field, i), values[i]);
    }
  }
  return absl::OkStatus();
}

absl::Status CheckLength(std::string_view field, size_t length,
                         size_t expected) {
  if (length == expected) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat(
      "%s has length %d, but must have length %d", field, length, expected));
}

absl::Status CheckOptionalVector(std::string_view field,
                                 absl::Span<const double> values,
                                 size_t expected) {
  if (values.empty()) return absl::OkStatus();
  RETURN_IF_ERROR(CheckLength(field, values.size(), expected));
  return CheckFinite(field, values);
}

absl::Status CheckIndices(std::string_view field,
                          absl::Span<const int32_t> indices, int64_t limit) {
  for (size_t i = 0; i < indices.size(); ++i) {
    if (indices[i] < 0 || indices[i] >= limit) {
      return BrokenRule(Element(field, i), indices[i],
                        absl::StrFormat("in [0, %d)", limit));
    }
  }
  if (std::ranges::adjacent_find(indices, std::greater_equal()) ==
      indices.end()) {
    return absl::OkStatus();
  }
  std::vector<int32_t> sorted(indices.begin(), indices.end());
  std::ranges::sort(sorted);
  const auto repeat = std::ranges::adjacent_find(sorted);
  if (repeat == sorted.end()) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat(
      "%s holds %d twice, but its entries must be distinct", field, *repeat));
}

absl::Status CheckVector(std::string_view field, const Vector& vector,
                         int64_t limit) {
  RETURN_IF_ERROR(CheckFinite(field, vector.values));
  if (!vector.sparse && vector.indices.empty()) {
    if (std::ssize(vector.values) <= limit) return absl::OkStatus();
    return CheckLength(field, vector.values.size(), limit);
  }
  absl::Status status = CheckLength("indices", vector.indices.size(),
                                    vector.sparse ? vector.values.size() : 0);
  if (status.ok()) status = CheckIndices("indices", vector.indices, limit);
  if (status.ok()) return status;
  return absl::InvalidArgumentError(
      absl::StrFormat("%s.%s", field, status.message()));
}

absl::Status CheckMatrix(std::string_view field, const SparseMatrix& matrix,
                         int64_t columns) {
  const std::string name(field);
  const std::vector<int32_t>& starts = matrix.row_starts;
  for (size_t i = 0; i < starts.size(); ++i) {
    if (i == 0 ? starts[i] != 0 : starts[i] < starts[i - 1]) {
      return BrokenRule(Element(name + ".row_starts", i), starts[i],
                        i == 0 ? "0" : "at least the one before");
    }
  }
  const size_t entries = starts.empty() ? 0 : starts.back();
  RETURN_IF_ERROR(
      CheckLength(name + ".columns", matrix.columns.size(), entries));
  RETURN_IF_ERROR(CheckLength(name + ".values", matrix.values.size(), entries));
  for (int row = 0; row < matrix.rows(); ++row) {
    RETURN_IF_ERROR(
        CheckIndices(absl::StrFormat("%s row %d: columns", field, row),
                     absl::MakeSpan(matrix.columns)
                         .subspan(starts[row], starts[row + 1] - starts[row]),
                     columns));
  }
  return CheckFinite(name + ".values", matrix.values);
}

absl::Status CheckSides(std::string_view prefix, absl::Span<const double> lower,
                        absl::Span<const double> upper, size_t expected) {
  const std::string name(prefix);
  RETURN_IF_ERROR(CheckSide(name + "lower", lower, expected, -1.0));
  return CheckSide(name + "upper", upper, expected, 1.0);
}

}  // namespace proxbundle::core
