#include "client/cli/summary.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace proxbundle::cli {
namespace {

template <typename Number>
Finding NumberOrNull(std::string key, std::optional<Number> number) {
  Finding finding{std::move(key)};
  if (number) finding.value = *number;
  return finding;
}

}  // namespace

std::vector<Finding> FindingsOf(const Summary& summary, double seconds) {
  const lagrangian::Verdict& verdict = summary.verdict;
  std::vector<Finding> findings = {
      {"status", verdict.status == v1::STATUS_UNSPECIFIED
                     ? "error"
                     : StatusName(verdict.status)},
      {"message", verdict.message},
      NumberOrNull("bound", verdict.bound),
      {"rounds", summary.rounds},
      NumberOrNull("serious_steps", summary.serious_steps)};
  if (summary.whole_optimum && verdict.bound) {
    const double sign = summary.maximize ? -1 : 1;
    const double rounding_error = 1e-10 * (1 + std::abs(*verdict.bound));
    findings.push_back(
        {"rounded_bound",
         sign * std::ceil(sign * *verdict.bound - rounding_error) + 0.0});
  }
  if (summary.has_solutions) {
    std::optional<double> gap =
        lagrangian::SignedGap(verdict, summary.maximize);
    if (gap) gap = std::max(0.0, *gap);
    findings.push_back(NumberOrNull("incumbent", verdict.incumbent));
    findings.push_back(NumberOrNull("gap", gap));
    findings.push_back(NumberOrNull("residual", summary.residual));
  }
  if (!summary.session_id.empty()) {
    findings.push_back({"session", summary.session_id});
  }
  findings.push_back({"seconds", std::round(seconds * 1e3) / 1e3});
  return findings;
}

}  // namespace proxbundle::cli
