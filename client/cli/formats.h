#ifndef PROXBUNDLE_CLIENT_CLI_FORMATS_H_
#define PROXBUNDLE_CLIENT_CLI_FORMATS_H_

#include "absl/status/statusor.h"
#include "client/cli/model.h"

namespace proxbundle::cli {

// Reads a model in the format given, or else in the one that its extension or
// its first word shows. A flag of another format is FAILED_PRECONDITION, and a
// bad file INVALID_ARGUMENT.
absl::StatusOr<LoadedModel> LoadModel(ModelOptions options);

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_FORMATS_H_
