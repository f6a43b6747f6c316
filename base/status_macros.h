// Early returns for absl::Status, which Debian's Abseil does not offer.

#ifndef PROXBUNDLE_BASE_STATUS_MACROS_H_
#define PROXBUNDLE_BASE_STATUS_MACROS_H_

#include <utility>

#include "absl/status/status.h"

#define RETURN_IF_ERROR(expression)                                         \
  do {                                                                      \
    if (absl::Status failure = (expression); !failure.ok()) return failure; \
  } while (false)

// Assigns a StatusOr's value to `target`, which may be a declaration.
#define ASSIGN_OR_RETURN(target, expression) \
  ASSIGN_OR_RETURN_AS(PROXBUNDLE_JOIN(result_, __LINE__), target, expression)

// NOLINTBEGIN(bugprone-macro-parentheses): `target` is a declaration.
#define ASSIGN_OR_RETURN_AS(result, target, expression) \
  auto result = (expression);                           \
  if (!result.ok()) return std::move(result).status();  \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)

#define PROXBUNDLE_JOIN(a, b) PROXBUNDLE_JOIN_NOW(a, b)
#define PROXBUNDLE_JOIN_NOW(a, b) a##b

#endif  // PROXBUNDLE_BASE_STATUS_MACROS_H_
