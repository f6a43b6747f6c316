// The session that belongs to a model.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_MODEL_SESSION_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_MODEL_SESSION_H_

#include <string>

#include "absl/status/statusor.h"
#include "client/decomposition/coordinator/dual_model.h"
#include "proxbundle/client/client.h"

namespace proxbundle::lagrangian {

// Release 0.1.0 kept a model file's fingerprint in this label, and its workers
// look for it there.
inline constexpr char kFingerprintLabel[] = "fingerprint";
// The model's description.
inline constexpr char kModelLabel[] = "model";

std::string FingerprintText(const DualModel& model);

struct OpenedSession {
  v1::Session session;
  bool created = false;
};

// The session, if it exists and is this model's. Another model's is
// ALREADY_EXISTS.
absl::StatusOr<v1::Session> FindSession(const client::Client& client,
                                        const std::string& session_id,
                                        const DualModel& model);

// Creates the session, or finds it and checks that it has the method and
// scheduling of `request`. The model gives the problem, and by `deadline` the
// start.
absl::StatusOr<OpenedSession> OpenSession(
    const client::Client& client, const v1::CreateSessionRequest& request,
    const DualModel& model, const Deadline& deadline = {});

// Gives a session that was found the limits that are set, and lets it go on
// unless its model is settled under them.
absl::StatusOr<v1::Session> ResumeSession(const client::Client& client,
                                          const v1::Session& session,
                                          const v1::Limits& limits,
                                          const DualModel& model);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_COORDINATOR_MODEL_SESSION_H_
