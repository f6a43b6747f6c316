// What `solve` and `worker` ask of a model's session.

#ifndef PROXBUNDLE_CLIENT_CLI_MODEL_SESSION_H_
#define PROXBUNDLE_CLIENT_CLI_MODEL_SESSION_H_

#include <cstdint>
#include <string>

#include "client/cli/arguments.h"

namespace proxbundle::cli {

// An id made of the file's name and `number`.
std::string SessionIdFor(const std::string& path, uint32_t number);

// The flags' settings, and labels that name the model.
v1::CreateSessionRequest RequestFor(const std::string& session_id,
                                    const lagrangian::DualModel& model,
                                    const Arguments& arguments);

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_MODEL_SESSION_H_
