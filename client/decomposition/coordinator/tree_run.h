// The search that follows a session when a gap is to be met.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_TREE_RUN_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_TREE_RUN_H_

#include "absl/status/status.h"
#include "client/decomposition/coordinator/run.h"
#include "client/decomposition/coordinator/search_runner.h"

namespace proxbundle::lagrangian {

// Branches from the session's result in `end`, or goes on with the tree in its
// record, and leaves the last verdict in both. `session` is as this run found
// it, and `root_seconds` is its time since its start.
absl::Status Branch(const client::Client& client, const v1::Session& session,
                    double root_seconds, DualModel& model, PrimalSide& primal,
                    SearchRunner& searches, const CoordinatorOptions& options,
                    RunEnd& end);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_TREE_RUN_H_
