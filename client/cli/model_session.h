// What `solve` and `worker` share: a model and the session that belongs to it.

#ifndef PROXBUNDLE_CLIENT_CLI_MODEL_SESSION_H_
#define PROXBUNDLE_CLIENT_CLI_MODEL_SESSION_H_

#include <memory>
#include <stop_token>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/arguments.h"

namespace proxbundle::cli {

absl::StatusOr<std::unique_ptr<Model>> LoadModelOf(const Arguments& arguments,
                                                   const std::stop_token& stop);

// An id made of the file's name and `number`.
std::string SessionIdFor(const std::string& path, uint32_t number);

struct OpenedSession {
  v1::Session session;
  bool created = false;
};

// Creates the session, or finds it and checks that it is this model's and has
// the method and scheduling that the flags ask for.
absl::StatusOr<OpenedSession> OpenSession(const client::Client& client,
                                          const std::string& session_id,
                                          const Model& model,
                                          const Arguments& arguments);

// Gives the session the limits that the flags name.
absl::StatusOr<v1::Session> ApplyLimits(const client::Client& client,
                                        const std::string& session_id,
                                        const Arguments& arguments);

// Serves the session with the model's oracle. A model that the oracle proves
// infeasible cancels the session and finishes as STATUS_INFEASIBLE.
absl::StatusOr<v1::Finished> ServeModel(const client::Client& client,
                                        const std::string& session_id,
                                        Model& model,
                                        const client::WorkerOptions& options);

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_MODEL_SESSION_H_
