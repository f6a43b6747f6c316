// From the path that a user names to a model with its blocks.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_MODEL_FILES_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_MODEL_FILES_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/decomposition/model/model.h"
#include "client/decomposition/model/random_data.h"

namespace proxbundle::lagrangian {

enum class ModelFormat { kMps, kLp, kSmps };

// What a model's files hold.
struct ModelSource {
  // Every scenario of an SMPS model, or a sample.
  absl::StatusOr<StochasticProgram> Scenarios(
      const std::optional<Sample>& sample) const;

  // Of an SMPS model, only the files and notes.
  BlockModel blocks;
  std::optional<RandomProgram> random;
};

// An SMPS model is named by any of its three files, or by an .smps list of
// them. Without `blocks_path`, the others use the .dec, .block or .blk file
// beside them, or else the blocks that are found. Errors are INVALID_ARGUMENT.
absl::StatusOr<ModelSource> ReadModelSource(ModelFormat format,
                                            const std::string& path,
                                            const std::string& blocks_path);

// The same, with an SMPS model written out as its extensive form.
absl::StatusOr<BlockModel> ReadModelFiles(ModelFormat format,
                                          const std::string& path,
                                          const std::string& blocks_path = "");

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_MODEL_FILES_H_
