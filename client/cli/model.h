// The seam between the commands and the file formats.

#ifndef PROXBUNDLE_CLIENT_CLI_MODEL_H_
#define PROXBUNDLE_CLIENT_CLI_MODEL_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "client/decomposition/coordinator/dual_model.h"

namespace proxbundle::lagrangian {
class FirstStageModel;
class ModelRun;
struct RandomProgram;
}  // namespace proxbundle::lagrangian

namespace proxbundle::cli {

// What `solve` and `worker` were told of the model. model_flags.cc fills it.
struct ModelOptions {
  std::string path;
  // "gap", "setcover", "mps", "lp" or "smps". LoadModel settles an empty one
  // before a format's reader sees it.
  std::string format;
  // The .dec, .blk or .block file of an MPS or LP model.
  std::string blocks;
  // For MPS, LP and SMPS models: where one solve of a block stops early, how
  // long the last search for a solution may take, and the files to write.
  std::optional<double> block_seconds;
  std::optional<double> block_gap;
  std::optional<double> heuristic_seconds;
  std::string solution;
  std::string multipliers;
  std::string write_blocks;
  // "scenarios" or "first-stage". Empty chooses the latter where it gives the
  // same bound.
  std::string decompose;
  // For SMPS models: how many scenarios to draw, and with which seed.
  std::optional<int64_t> sample;
  std::optional<uint64_t> seed;
  // Whether a search follows the dual, and the gap that ends it.
  bool branch = false;
  double gap = 1e-4;
  // The costs of an assignment problem or an MPS or SMPS model are profits.
  bool maximize = false;
  // Which instance of a multi-instance assignment file, counted from 1.
  std::optional<int> instance;
  // The layout of a set-covering file: "rows" or "columns".
  std::string layout;
  // How many oracle calls may run at once in this process.
  int workers = 1;
};

struct LoadedModel {
  std::unique_ptr<lagrangian::DualModel> dual;
  // One of these is the same object, if the model is from an MPS, LP or SMPS
  // file.
  lagrangian::ModelRun* with_blocks = nullptr;
  lagrangian::FirstStageModel* first_stage = nullptr;
  // Set if the first-stage form was chosen without --decompose.
  std::function<absl::StatusOr<LoadedModel>()> in_scenario_form;
  // With --sample, what was drawn from, and how many scenarios that gave.
  std::shared_ptr<const lagrangian::RandomProgram> sampled;
  int64_t sample_size = 0;
};

}  // namespace proxbundle::cli

#endif  // PROXBUNDLE_CLIENT_CLI_MODEL_H_
