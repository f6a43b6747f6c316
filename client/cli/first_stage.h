// What `solve` and `worker` do for first-stage decomposition and for samples.

#ifndef PROXBUNDLE_CLIENT_CLI_FIRST_STAGE_H_
#define PROXBUNDLE_CLIENT_CLI_FIRST_STAGE_H_

#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/arguments.h"
#include "client/cli/summary.h"
#include "client/decomposition/first_stage/coordinator.h"

namespace proxbundle::cli {

// A session goes on in its own form. If --decompose has left the choice open,
// and the flags' session or warm start is in the scenario form, `model` becomes
// so too. `owns_store` looks for the session that the model's file names.
absl::Status AdoptFormOfSession(const client::Client& client,
                                const Arguments& arguments, bool owns_store,
                                LoadedModel& model);

// The file of --multipliers. It reports on that of --solution too.
absl::Status WriteFirstStageFiles(const ModelOptions& options,
                                  const lagrangian::FirstStageModel& model,
                                  const lagrangian::FirstStageEnd& end);

// Evaluates the incumbent's first stage on a fresh sample. `solution` starts
// with it, or is empty.
absl::StatusOr<lagrangian::Estimate> EstimateOnFreshSample(
    const ModelOptions& options, const LoadedModel& model,
    std::span<const double> solution, const lagrangian::Deadline& deadline);

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_FIRST_STAGE_H_
