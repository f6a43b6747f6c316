#ifndef PROXBUNDLE_CORE_VALIDATION_CHECKS_H_
#define PROXBUNDLE_CORE_VALIDATION_CHECKS_H_

#include <cstdint>
#include <string_view>

#include "absl/status/status.h"
#include "absl/types/span.h"
#include "proxbundle/core/oracle.h"
#include "proxbundle/core/problem.h"

namespace proxbundle::core {

// The largest size of a number. Squares and their sums must not overflow.
inline constexpr double kLargestNumber = 1e150;

// Whether the answer says that its point is outside the component's domain, or
// so far out that the oracle overflowed: a value is infinite or too large, or
// is huge beside a slope that is. Its cuts are then ignored. `sign` is -1 when
// maximising.
bool LeavesDomain(const Answer& answer, double sign);

// "`field` is `value`, but must be `rule`".
absl::Status BrokenRule(std::string_view field, double value,
                        std::string_view rule);

absl::Status CheckFinite(std::string_view field, double value);
absl::Status CheckFinite(std::string_view field,
                         absl::Span<const double> values);

absl::Status CheckLength(std::string_view field, size_t length,
                         size_t expected);

// Finite, and either empty or of the expected length.
absl::Status CheckOptionalVector(std::string_view field,
                                 absl::Span<const double> values,
                                 size_t expected);

// Distinct, and in [0, limit).
absl::Status CheckIndices(std::string_view field,
                          absl::Span<const int32_t> indices, int64_t limit);

// Finite, with every entry at a position in [0, limit).
absl::Status CheckVector(std::string_view field, const Vector& vector,
                         int64_t limit);

absl::Status CheckMatrix(std::string_view field, const SparseMatrix& matrix,
                         int64_t columns);

// The fields `prefix`lower and `prefix`upper: each empty or of the expected
// length, with no NaN and no infinity on the wrong side.
absl::Status CheckSides(std::string_view prefix, absl::Span<const double> lower,
                        absl::Span<const double> upper, size_t expected);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_VALIDATION_CHECKS_H_
