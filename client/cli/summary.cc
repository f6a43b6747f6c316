#include "client/cli/summary.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"

namespace proxbundle::cli {
namespace {

template <typename Number>
Finding NumberOrNull(std::string key, std::optional<Number> number) {
  Finding finding{std::move(key)};
  if (number) finding.value = *number;
  return finding;
}

// The session speaks of its own gap, which is not the one to the incumbent.
std::string MessageOf(const Summary& summary) {
  if (!summary.solves_dual) return summary.verdict.message;
  std::string message = absl::StrReplaceAll(
      summary.verdict.message,
      {{"relative gap", "relative distance to the Lagrangian bound"}});
  if (summary.rounds_to_incumbent) {
    message +=
        "; the bound rounds to the incumbent, so that is optimal, as --branch "
        "would say";
  } else if (summary.suggests_branching) {
    message += summary.verdict.incumbent
                   ? "; a gap to the incumbent remains, which --branch closes"
                   : "; no solution is known, and --branch searches for one";
  }
  return message;
}

std::string NoteOn(const SampleSummary& sample) {
  const lagrangian::Estimate& estimate = sample.estimate;
  std::string note =
      "the bound and the incumbent are the sample's, not the model's";
  if (!sample.has_two_stages) {
    note += "; a sampled tree has no decisions for fresh scenarios";
  } else if (estimate.infeasible > 0) {
    absl::StrAppend(&note, "; its first stage is infeasible in ",
                    estimate.infeasible, " of ", estimate.scenarios,
                    " fresh scenarios");
  } else if (estimate.unsolved > 0) {
    absl::StrAppend(&note, "; ", estimate.unsolved, " of ", estimate.scenarios,
                    " fresh scenarios are unbounded or could not be solved");
  } else if (estimate.objective) {
    note +=
        "; the estimate is of its first stage on a fresh sample, with a 95% "
        "confidence interval";
  }
  return note;
}

void AddSampleFindings(const SampleSummary& sample,
                       std::vector<Finding>& findings) {
  const lagrangian::Estimate& estimate = sample.estimate;
  findings.push_back({"sample", sample.size});
  findings.push_back({"seed", sample.seed});
  using Interval = lagrangian::Estimate::Interval;
  for (const auto& [key, field] :
       {std::pair("estimate", &Interval::mean),
        std::pair("estimate_low", &Interval::low),
        std::pair("estimate_high", &Interval::high)}) {
    Finding& finding = findings.emplace_back(Finding{key});
    if (estimate.objective) finding.value = *estimate.objective.*field;
  }
  findings.push_back({"fresh_scenarios", estimate.scenarios});
  findings.push_back({"fresh_infeasible", estimate.infeasible});
  findings.push_back({"note", NoteOn(sample)});
}

}  // namespace

std::vector<Finding> FindingsOf(const Summary& summary, double seconds) {
  const lagrangian::Verdict& verdict = summary.verdict;
  std::vector<Finding> findings = {
      {"status", verdict.status == v1::STATUS_UNSPECIFIED
                     ? "error"
                     : StatusName(verdict)},
      {"message", MessageOf(summary)},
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
  if (summary.nodes) findings.push_back({"nodes", *summary.nodes});
  if (summary.sample) AddSampleFindings(*summary.sample, findings);
  if (!summary.session_id.empty()) {
    findings.push_back({"session", summary.session_id});
  }
  findings.push_back({"seconds", std::round(seconds * 1e3) / 1e3});
  return findings;
}

}  // namespace proxbundle::cli
