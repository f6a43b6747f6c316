// Early returns for absl::Status, which Debian's Abseil does not offer.

#ifndef PROXBUNDLE_CLIENT_LAGRANGIAN_STATUS_MACROS_H_
#define PROXBUNDLE_CLIENT_LAGRANGIAN_STATUS_MACROS_H_

#include <utility>

#include "absl/status/status.h"

#define PROXBUNDLE_TRY(expression)                        \
  do {                                                    \
    if (absl::Status tried = (expression); !tried.ok()) { \
      return tried;                                       \
    }                                                     \
  } while (false)

// Assigns a StatusOr's value to `target`, which may be a declaration.
#define PROXBUNDLE_ASSIGN(target, expression) \
  PROXBUNDLE_ASSIGN_AT(__LINE__, target, expression)
#define PROXBUNDLE_ASSIGN_AT(line, target, expression) \
  PROXBUNDLE_ASSIGN_NAMED(line, target, expression)
// NOLINTBEGIN(bugprone-macro-parentheses)
#define PROXBUNDLE_ASSIGN_NAMED(line, target, expression)     \
  auto assigned_##line = (expression);                        \
  if (!assigned_##line.ok()) return assigned_##line.status(); \
  target = *std::move(assigned_##line)
// NOLINTEND(bugprone-macro-parentheses)

#endif  // PROXBUNDLE_CLIENT_LAGRANGIAN_STATUS_MACROS_H_
