#include "proxbundle/core/oracle.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <string_view>

#include "absl/strings/str_format.h"
#include "base/status_macros.h"
#include "core/model/objective.h"
#include "core/validation/checks.h"

namespace proxbundle::core {
namespace {

absl::Status CheckCut(const Cut& cut, int size, bool feasibility) {
  RETURN_IF_ERROR(CheckFinite("value", cut.value));
  if (feasibility && cut.value <= 0.0) {
    return BrokenRule("value", cut.value,
                      "positive, to exclude the point; if the violation is "
                      "within your solver's tolerance, answer with the "
                      "point's value instead");
  }
  if (!cut.subgradient.sparse) {
    RETURN_IF_ERROR(
        CheckLength("subgradient", cut.subgradient.values.size(), size));
  }
  RETURN_IF_ERROR(CheckVector("subgradient", cut.subgradient, size));
  if (!cut.primal) return absl::OkStatus();
  return CheckVector("primal", *cut.primal,
                     std::numeric_limits<int32_t>::max());
}

absl::Status CheckCuts(const std::vector<Cut>& cuts, int size,
                       bool feasibility) {
  for (size_t i = 0; i < cuts.size(); ++i) {
    const absl::Status status = CheckCut(cuts[i], size, feasibility);
    if (status.ok()) continue;
    return absl::InvalidArgumentError(
        absl::StrFormat("%s[%d].%s", feasibility ? "feasibility_cuts" : "cuts",
                        i, status.message()));
  }
  return absl::OkStatus();
}

bool Overflows(const Cut& cut, double sign) {
  if (!(std::abs(cut.value) <= kLargestNumber)) return sign * cut.value > 0.0;
  // An infinite slope beside an ordinary value is a fault, not an overflow.
  if (sign * cut.value < kInfiniteBound) return false;
  return std::ranges::any_of(cut.subgradient.values, [](double entry) {
    return std::abs(entry) > kLargestNumber;
  });
}

// What to do about the cuts of an answer that was refused.
std::string Remedy(const std::vector<Cut>& cuts, double sign) {
  const auto is_finite = [](double value) {
    return std::abs(value) <= kLargestNumber;
  };
  const bool finite = std::ranges::all_of(cuts, [&](const Cut& cut) {
    return is_finite(cut.value) &&
           std::ranges::all_of(cut.subgradient.values, is_finite);
  });
  if (finite) return "";
  return absl::StrFormat(
      "; where the function or its slope is undefined or too large, answer "
      "with the value %s, or keep such points out with bounds",
      sign > 0.0 ? "inf" : "-inf");
}

absl::Status CheckContent(const Answer& answer, int size, double sign) {
  RETURN_IF_ERROR(CheckCuts(answer.feasibility_cuts, size, true));
  const absl::Status cuts = CheckCuts(answer.cuts, size, false);
  if (!cuts.ok()) return LeavesDomain(answer, sign) ? absl::OkStatus() : cuts;
  if (!answer.value_bound) {
    if (answer.cuts.empty() && answer.feasibility_cuts.empty() &&
        !answer.value_unknown) {
      return absl::InvalidArgumentError(
          "the answer is empty, but must hold cuts, a value_bound, "
          "value_unknown or feasibility_cuts");
    }
    return absl::OkStatus();
  }
  if (answer.value_unknown || !answer.feasibility_cuts.empty()) {
    return BrokenRule("value_bound", *answer.value_bound,
                      "absent beside value_unknown or feasibility_cuts");
  }
  return CheckFinite("value_bound", *answer.value_bound);
}

}  // namespace

bool LeavesDomain(const Answer& answer, double sign) {
  return std::ranges::any_of(
      answer.cuts, [sign](const Cut& cut) { return Overflows(cut, sign); });
}

absl::Status ValidateAnswer(const Problem& problem, const Answer& answer) {
  const int k = answer.component;
  if (k < 0 || k >= std::ssize(problem.components)) {
    return BrokenRule("component", k,
                      absl::StrFormat("in [0, %d)", problem.components.size()));
  }
  absl::Status status =
      CheckContent(answer, LocalDimension(problem, k), SignOf(problem.sense));
  if (status.ok()) return status;
  return absl::InvalidArgumentError(
      absl::StrFormat("component %d: %s%s", k, status.message(),
                      Remedy(answer.cuts, SignOf(problem.sense))));
}

}  // namespace proxbundle::core
