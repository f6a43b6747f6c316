// Running a first-stage session. Its own best value is the incumbent, and the
// coordinator proves the bound from its cuts.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_COORDINATOR_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_COORDINATOR_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/decomposition/coordinator/run.h"
#include "client/decomposition/first_stage/closing.h"
#include "client/decomposition/first_stage/first_stage_model.h"

namespace proxbundle::lagrangian {

struct FirstStageOptions {
  // If it is not empty, this file follows the incumbent.
  std::string solution_path;
  // The run stops at a bound that reaches this.
  std::optional<double> cutoff;
  // The bound must come with its proof, even if an earlier run gave one.
  bool needs_proof = false;
};

struct FirstStageEnd {
  RunEnd run;
  Bracket bracket;
  // Whether the solution file lacks the incumbent.
  absl::Status unwritten;
};

// As Coordinate. It ends as CONVERGED only with a proven gap.
absl::StatusOr<FirstStageEnd> CoordinateFirstStage(
    const client::Client& client, const v1::Session& session,
    const FirstStageModel& model, const CoordinatorOptions& options,
    const FirstStageOptions& own = {});

// As Work. If the session stops on its own evidence, this proves the result,
// since there may be no coordinator.
absl::StatusOr<Verdict> WorkOnFirstStage(const client::Client& client,
                                         const v1::Session& session,
                                         const FirstStageModel& model,
                                         const client::WorkerOptions& options);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_COORDINATOR_H_
