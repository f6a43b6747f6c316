// Tells the OR-Library layouts apart.

#ifndef PROXBUNDLE_CLIENT_CLI_ORLIB_MODELS_H_
#define PROXBUNDLE_CLIENT_CLI_ORLIB_MODELS_H_

#include <memory>

#include "absl/status/statusor.h"
#include "client/cli/model.h"
#include "client/decomposition/formats/text_file.h"

namespace proxbundle::cli {

// Reads the file in each layout that the options allow, and fails unless
// exactly one model comes of it.
absl::StatusOr<std::unique_ptr<Model>> LoadOrLibrary(
    const text::TextFile& file, const ModelOptions& options);

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_ORLIB_MODELS_H_
