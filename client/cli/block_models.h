// MPS, LP and SMPS models, whose blocks Cbc solves.

#ifndef PROXBUNDLE_CLIENT_CLI_BLOCK_MODELS_H_
#define PROXBUNDLE_CLIENT_CLI_BLOCK_MODELS_H_

#include <memory>

#include "absl/status/statusor.h"
#include "client/cli/model.h"

namespace proxbundle::cli {

// `options.format` is "mps", "lp" or "smps".
absl::StatusOr<std::unique_ptr<Model>> LoadBlockModel(
    const ModelOptions& options);

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_BLOCK_MODELS_H_
