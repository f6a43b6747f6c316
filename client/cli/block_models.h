// Loading a model file, and writing its results.

#ifndef PROXBUNDLE_CLIENT_CLI_BLOCK_MODELS_H_
#define PROXBUNDLE_CLIENT_CLI_BLOCK_MODELS_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/model.h"
#include "client/decomposition/coordinator/run.h"
#include "client/decomposition/formats/text_file.h"
#include "client/decomposition/model/random_data.h"
#include "client/decomposition/model_run.h"

namespace proxbundle::cli {

// `options.format` is "mps", "lp" or "smps".
absl::StatusOr<LoadedModel> LoadBlockModel(const ModelOptions& options);

absl::StatusOr<LoadedModel> LoadOrLibraryModel(const text::TextFile& file,
                                               const ModelOptions& options);

// That of --sample and --seed.
std::optional<lagrangian::Sample> SampleOf(const ModelOptions& options);

// Whether a file is asked for and its content is `found`. If it is not, this
// says so.
bool IsDue(const std::string& path, bool found, const char* content);

// Those of --solution and --multipliers.
absl::Status WriteResultFiles(const ModelOptions& options,
                              const lagrangian::RunEnd& end,
                              const lagrangian::DualReport& report,
                              lagrangian::ModelRun& run);

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_BLOCK_MODELS_H_
