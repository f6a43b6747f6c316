// MPS, LP and SMPS models, whose blocks Cbc solves.

#ifndef PROXBUNDLE_CLIENT_CLI_BLOCK_MODELS_H_
#define PROXBUNDLE_CLIENT_CLI_BLOCK_MODELS_H_

#include "absl/status/statusor.h"
#include "client/cli/model.h"
#include "client/decomposition/model_run.h"

namespace proxbundle::cli {

// `options.format` is "mps", "lp" or "smps".
absl::StatusOr<LoadedModel> LoadBlockModel(const ModelOptions& options);

// Those of --solution and --multipliers.
absl::Status WriteResultFiles(const ModelOptions& options,
                              const lagrangian::Verdict& verdict,
                              const lagrangian::DualReport& report,
                              lagrangian::ModelRun& run);

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_BLOCK_MODELS_H_
