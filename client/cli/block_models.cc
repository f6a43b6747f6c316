#include "client/cli/block_models.h"

#include <algorithm>
#include <filesystem>
#include <iostream>
#include <memory>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/output.h"
#include "client/decomposition/first_stage/first_stage_model.h"
#include "client/decomposition/formats/block_files.h"
#include "client/decomposition/formats/model_files.h"
#include "client/decomposition/model_run.h"
#include "client/decomposition/orlib_models.h"

namespace proxbundle::cli {
namespace {

absl::Status CheckOutputFiles(const ModelOptions& options,
                              const std::vector<std::string>& inputs) {
  std::error_code ignored;
  std::vector<std::filesystem::path> taken;
  taken.reserve(inputs.size() + 3);
  for (const std::string& path : inputs) {
    taken.push_back(std::filesystem::weakly_canonical(path, ignored));
  }
  for (const std::string& path :
       {options.solution, options.multipliers, options.write_blocks}) {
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

// `source` is null for a format that has no block files.
absl::Status WriteBlocks(const ModelOptions& options,
                         const lagrangian::BlockModel* source) {
  if (options.write_blocks.empty()) return absl::OkStatus();
  if (source == nullptr) {
    return absl::FailedPreconditionError(
        options.path + ": --write-blocks is for MPS and LP models");
  }
  const absl::StatusOr<std::string> content =
      lagrangian::DecText(source->model, source->blocks);
  if (content.ok())
    return lagrangian::WriteText(options.write_blocks, *content);
  return absl::InvalidArgumentError(
      absl::StrCat(options.write_blocks, ": ", content.status().message()));
}

absl::StatusOr<LoadedModel> InScenarioForm(lagrangian::BlockModel source,
                                           const ModelOptions& options) {
  lagrangian::RunOptions run_options{
      .block_limits = {options.block_seconds.value_or(lagrangian::kNoBound),
                       options.block_gap.value_or(0)},
      .solution_path = options.solution};
  ASSIGN_OR_RETURN(auto run, lagrangian::ModelRun::Create(
                                 std::move(source), std::move(run_options)));
  lagrangian::ModelRun* const with_blocks = run.get();
  return LoadedModel{std::move(run), with_blocks};
}

absl::StatusOr<LoadedModel> InScenarioForm(
    const lagrangian::StochasticProgram& program, const ModelOptions& options) {
  ASSIGN_OR_RETURN(lagrangian::BlockModel whole,
                   lagrangian::ExtensiveForm(program));
  return InScenarioForm(std::move(whole), options);
}

// `source` is a BlockModel or a StochasticProgram. Fixing the first stage gives
// the Lagrangian bound only if there are no integers.
template <typename Source>
absl::StatusOr<LoadedModel> Decompose(Source source, bool has_integers,
                                      const ModelOptions& options) {
  if (options.decompose == "scenarios") {
    return InScenarioForm(std::move(source), options);
  }
  absl::StatusOr<lagrangian::TwoStageProgram> program =
      has_integers ? absl::FailedPreconditionError("it has integer columns")
                   : lagrangian::TwoStagesOf(source);
  if (absl::IsFailedPrecondition(program.status())) {
    if (options.decompose.empty()) {
      return InScenarioForm(std::move(source), options);
    }
    return absl::FailedPreconditionError(
        absl::StrCat("--decompose first-stage does not fit this model: ",
                     program.status().message()));
  }
  RETURN_IF_ERROR(program.status());
  auto model =
      std::make_unique<lagrangian::FirstStageModel>(*std::move(program));
  LoadedModel loaded{.first_stage = model.get()};
  loaded.dual = std::move(model);
  if (options.decompose.empty()) {
    loaded.in_scenario_form = [options, source = std::move(source)] {
      return InScenarioForm(source, options);
    };
  }
  return loaded;
}

absl::StatusOr<LoadedModel> NamingFile(absl::StatusOr<LoadedModel> loaded,
                                       const std::string& path) {
  if (loaded.ok()) return loaded;
  return absl::Status(loaded.status().code(),
                      absl::StrCat(path, ": ", loaded.status().message()));
}

}  // namespace

std::optional<lagrangian::Sample> SampleOf(const ModelOptions& options) {
  if (!options.sample) return std::nullopt;
  return lagrangian::Sample{*options.sample, options.seed.value_or(0)};
}

absl::StatusOr<LoadedModel> LoadBlockModel(const ModelOptions& options) {
  using lagrangian::ModelFormat;
  ModelFormat format = ModelFormat::kSmps;
  if (options.format == "mps") format = ModelFormat::kMps;
  if (options.format == "lp") format = ModelFormat::kLp;
  ASSIGN_OR_RETURN(
      lagrangian::ModelSource source,
      lagrangian::ReadModelSource(format, options.path, options.blocks));
  for (const std::string& note : source.blocks.notes)
    std::cerr << Printable(note) << '\n';
  RETURN_IF_ERROR(CheckOutputFiles(options, source.blocks.files));
  RETURN_IF_ERROR(
      WriteBlocks(options, source.random ? nullptr : &source.blocks));
  if (!source.random && !options.sample) {
    lagrangian::Model& model = source.blocks.model;
    model.maximize |= options.maximize;
    const bool has_integers =
        std::ranges::any_of(model.columns, &lagrangian::Column::integer);
    return NamingFile(
        Decompose(std::move(source.blocks), has_integers, options),
        options.path);
  }
  if (source.random) source.random->core.model.maximize |= options.maximize;
  ASSIGN_OR_RETURN(lagrangian::StochasticProgram program,
                   source.Scenarios(SampleOf(options)));
  const bool has_integers = program.HasIntegers();
  const int64_t size = program.scenarios.size();
  ASSIGN_OR_RETURN(
      LoadedModel loaded,
      NamingFile(Decompose(std::move(program), has_integers, options),
                 options.path));
  if (options.sample && source.random) {
    loaded.sampled = std::make_shared<const lagrangian::RandomProgram>(
        *std::move(source.random));
    loaded.sample_size = size;
  }
  return loaded;
}

absl::StatusOr<LoadedModel> LoadOrLibraryModel(const text::TextFile& file,
                                               const ModelOptions& options) {
  RETURN_IF_ERROR(WriteBlocks(options, nullptr));
  RETURN_IF_ERROR(CheckOutputFiles(options, {file.name()}));
  ASSIGN_OR_RETURN(
      auto run, lagrangian::LoadOrLibrary(file,
                                          {options.format, options.layout,
                                           options.instance, options.maximize},
                                          {.solution_path = options.solution}));
  lagrangian::ModelRun* const with_blocks = run.get();
  return LoadedModel{std::move(run), with_blocks};
}

bool IsDue(const std::string& path, bool found, const char* content) {
  if (!path.empty() && !found) {
    std::cerr << path << " is not written: the run found no " << content
              << '\n';
  }
  return !path.empty() && found;
}

absl::Status WriteResultFiles(const ModelOptions& options,
                              const lagrangian::RunEnd& end,
                              const lagrangian::DualReport& report,
                              lagrangian::ModelRun& run) {
  absl::Status status;
  if (IsDue(options.solution, end.verdict.incumbent.has_value(), "incumbent")) {
    status = run.WriteSolution();
  }
  if (IsDue(options.multipliers, end.verdict.bound && end.dual_bound,
            "bound")) {
    status.Update(lagrangian::WriteValues(options.multipliers, "bound",
                                          end.dual_bound.value_or(0),
                                          report.multipliers));
  }
  return status;
}

}  // namespace proxbundle::cli
