// Between a session's status and its model's.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_VERDICT_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_VERDICT_H_

#include <optional>
#include <string>

#include "client/decomposition/coordinator/dual_model.h"
#include "proxbundle/client/client.h"

namespace proxbundle::lagrangian {

// A session with this label is of a model that fixes its first stage.
inline constexpr char kFormLabel[] = "decomposition";
inline constexpr char kFirstStageForm[] = "first-stage";

bool FixesFirstStage(const v1::Session& session);

// The statuses of a record that a session does not have.
inline constexpr char kOptimalStatus[] = "optimal";
inline constexpr char kBranchingStatus[] = "branching";

// "converged" for STATUS_CONVERGED.
std::string StatusName(v1::Status status);
std::string StatusName(const Verdict& verdict);

// (incumbent - bound) / (1 + |incumbent|), negated when maximising. It is
// negative if the incumbent beats the bound.
std::optional<double> SignedGap(const Verdict& verdict, bool maximize);

double ToleranceOf(const v1::Limits& limits);

// Makes the verdict CONVERGED if its gap is within the tolerance of `limits`,
// and returns whether it is.
bool CloseGap(const v1::Limits& limits, bool maximize, Verdict& verdict);

// Makes the verdict NUMERICAL_ERROR, without a bound, if the incumbent beats
// that by more than kLargestOverlap.
void WithholdBeatenBound(bool maximize, Verdict& verdict);

// Makes the verdict optimal if its gap is within `gap`, and returns whether it
// is.
bool MeetGap(double gap, bool maximize, Verdict& verdict);

// What a session says of its model. Where the session stopped for a reason that
// only a coordinator knew, its record has that.
Verdict VerdictOf(const v1::Session& session);

// Puts the verdict's status and message in the record, and returns whether that
// changed it.
bool SetStatus(const Verdict& verdict, v1::CoordinatorRecord& record);

// Leaves in the record what the session's own status and value do not say. The
// bound of a first-stage session stays as it is. One that is withheld becomes
// infinite.
absl::Status Publish(const client::Client& client, const v1::Session& session,
                     const Verdict& verdict, bool maximize);

// Stops a session that runs for a reason that only this process knows.
absl::Status StopSession(const client::Client& client,
                         const std::string& session_id, const Verdict& verdict);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_VERDICT_H_
