// What `solve` prints at its end.

#ifndef PROXBUNDLE_CLIENT_CLI_SUMMARY_H_
#define PROXBUNDLE_CLIENT_CLI_SUMMARY_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "client/cli/output.h"
#include "client/decomposition/coordinator/dual_model.h"
#include "client/decomposition/first_stage/estimate.h"

namespace proxbundle::cli {

// What a run on a sample adds.
struct SampleSummary {
  int64_t size = 0;
  int64_t seed = 0;
  bool has_two_stages = true;
  lagrangian::Estimate estimate;
};

struct Summary {
  // An unspecified status is an error, with its cause as the message.
  lagrangian::Verdict verdict;
  int64_t rounds = 0;
  // Unknown if the run ended without the session's result.
  std::optional<int64_t> serious_steps;
  bool maximize = false;
  bool whole_optimum = false;
  // Whether the model has the keys incumbent, gap and residual.
  bool has_solutions = false;
  // Whether the session's value is the bound, and not the incumbent's.
  bool solves_dual = false;
  std::optional<double> residual;
  // With --branch.
  std::optional<int64_t> nodes;
  // The dual has ended, and a gap remains.
  bool suggests_branching = false;
  // The gap is there only until the bound is rounded.
  bool rounds_to_incumbent = false;
  std::optional<SampleSummary> sample;
  // Empty for one that ends with the process.
  std::string session_id;
};

std::vector<Finding> FindingsOf(const Summary& summary, double seconds);

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_SUMMARY_H_
