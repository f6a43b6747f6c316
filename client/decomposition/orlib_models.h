// Tells the OR-Library layouts apart.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_ORLIB_MODELS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_ORLIB_MODELS_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/decomposition/formats/text_file.h"
#include "client/decomposition/model_run.h"

namespace proxbundle::lagrangian {

struct OrLibraryOptions {
  // "gap" or "setcover". Empty allows both.
  std::string format;
  // Of set covering: "rows" or "columns". Empty allows both.
  std::string layout;
  // Of an assignment file's instances, counted from 1.
  std::optional<int> instance;
  // An assignment's costs are profits.
  bool maximize = false;
};

// Reads the file in each layout that the options allow, and fails unless
// exactly one model comes of it.
absl::StatusOr<std::unique_ptr<ModelRun>> LoadOrLibrary(
    const text::TextFile& file, const OrLibraryOptions& options,
    RunOptions run_options = {});

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_ORLIB_MODELS_H_
