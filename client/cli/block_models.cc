#include "client/cli/block_models.h"

#include <malloc.h>

#include <algorithm>
#include <filesystem>
#include <iostream>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/output.h"
#include "client/decomposition/formats/model_files.h"
#include "client/decomposition/model_run.h"

namespace proxbundle::cli {
namespace {

absl::Status CheckOutputFiles(const ModelOptions& options,
                              const std::vector<std::string>& inputs) {
  std::error_code ignored;
  std::vector<std::filesystem::path> taken;
  taken.reserve(inputs.size() + 2);
  for (const std::string& path : inputs) {
    taken.push_back(std::filesystem::weakly_canonical(path, ignored));
  }
  for (const std::string& path : {options.solution, options.multipliers}) {
    if (path.empty()) continue;
    RETURN_IF_ERROR(lagrangian::CheckWritable(path));
    auto resolved = std::filesystem::weakly_canonical(
        std::filesystem::absolute(path, ignored), ignored);
    if (std::count(taken.begin(), taken.end(), resolved) > 0) {
      return absl::InvalidArgumentError(
          absl::StrCat(path, ": the run already uses this file"));
    }
    taken.push_back(std::move(resolved));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<LoadedModel> LoadBlockModel(const ModelOptions& options) {
  using lagrangian::ModelFormat;
  ModelFormat format = ModelFormat::kSmps;
  if (options.format == "mps") format = ModelFormat::kMps;
  if (options.format == "lp") format = ModelFormat::kLp;
  ASSIGN_OR_RETURN(
      lagrangian::BlockModel source,
      lagrangian::ReadModelFiles(format, options.path, options.blocks));
  source.model.maximize |= options.maximize;
  for (const std::string& note : source.notes)
    std::cerr << Printable(note) << '\n';
  RETURN_IF_ERROR(CheckOutputFiles(options, source.files));
  // Clp allocates and frees its work arrays at every node. Handing them back to
  // the system each time doubles the time of a small block.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TOP_PAD, 16 << 20);
  lagrangian::RunOptions run_options{
      .block_limits = {options.block_seconds.value_or(lagrangian::kNoBound),
                       options.block_gap.value_or(0)},
      .solution_path = options.solution};
  ASSIGN_OR_RETURN(auto run, lagrangian::ModelRun::Create(
                                 std::move(source), std::move(run_options)));
  lagrangian::ModelRun* const with_blocks = run.get();
  return LoadedModel{std::move(run), with_blocks};
}

absl::Status WriteResultFiles(const ModelOptions& options,
                              const lagrangian::Verdict& verdict,
                              const lagrangian::DualReport& report,
                              lagrangian::ModelRun& run) {
  const auto is_due = [](const std::string& path, std::optional<double> value,
                         const char* title) {
    if (!path.empty() && !value) {
      std::cerr << path << " is not written: the run found no " << title
                << '\n';
    }
    return !path.empty() && value;
  };
  absl::Status status;
  if (is_due(options.solution, verdict.incumbent, "incumbent")) {
    status = run.WriteSolution();
  }
  if (is_due(options.multipliers, verdict.bound, "bound")) {
    status.Update(lagrangian::WriteValues(options.multipliers, "bound",
                                          verdict.bound.value_or(0),
                                          report.multipliers));
  }
  return status;
}

}  // namespace proxbundle::cli
