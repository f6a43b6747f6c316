#include "client/decomposition/orlib_models.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/formats/orlib/formulations.h"

namespace proxbundle::lagrangian {
namespace {

struct Reading {
  // The flags that ask for it alone.
  const char* flags;
  absl::StatusOr<Formulation> model;
};

absl::StatusOr<Formulation> ReadAssignment(
    const text::TextFile& file, const std::vector<orlib::Number>& numbers,
    const OrLibraryOptions& options) {
  auto instances = orlib::ParseAssignments(file, numbers);
  if (!instances.ok()) return instances.status();
  const int count = instances->size();
  const int chosen = options.instance.value_or(1);
  if (chosen < 1 || chosen > count) {
    return file.Error(0, absl::StrCat("--instance is ", chosen,
                                      "; it must be from 1 to ", count));
  }
  Formulation model =
      FormulateAssignment((*instances)[chosen - 1], options.maximize);
  if (count > 1) {
    absl::StrAppend(&model.description, ", instance ", chosen, " of ", count,
                    options.instance ? "" : " (--instance picks another)");
  }
  return model;
}

absl::StatusOr<Formulation> AsModel(
    const absl::StatusOr<orlib::SetCover>& cover) {
  if (!cover.ok()) return cover.status();
  return FormulateSetCover(*cover);
}

absl::StatusOr<Formulation> TheOnlyModel(const text::TextFile& file,
                                         std::vector<Reading> readings) {
  if (readings.size() == 1) return std::move(readings[0].model);
  std::optional<Formulation> found;
  bool ambiguous = false;
  std::string fits;
  std::string faults;
  for (Reading& reading : readings) {
    if (!reading.model.ok()) {
      absl::StrAppend(&faults, "\n  ", reading.model.status().message(),
                      " (read as ", reading.flags, ")");
      continue;
    }
    Formulation& model = *reading.model;
    absl::StrAppend(&fits, "\n  ", reading.flags, " for ", model.description);
    ambiguous |= found && found->fingerprint != model.fingerprint;
    found = std::move(model);
  }
  if (!found) return file.Error(0, "it fits no OR-Library layout:" + faults);
  if (ambiguous) return file.Error(0, "it fits several layouts; give" + fits);
  return *std::move(found);
}

}  // namespace

absl::StatusOr<std::unique_ptr<ModelRun>> LoadOrLibrary(
    const text::TextFile& file, const OrLibraryOptions& options,
    RunOptions run_options) {
  const auto numbers = orlib::ReadNumbers(file);
  if (!numbers.ok()) return numbers.status();
  std::vector<Reading> readings;
  if (options.format != "setcover") {
    readings.push_back(
        {"--format gap", ReadAssignment(file, *numbers, options)});
  }
  if (options.format != "gap" && options.layout != "columns") {
    readings.push_back({"--format setcover --layout rows",
                        AsModel(orlib::ParseSetCoverByRows(file, *numbers))});
  }
  if (options.format != "gap" && options.layout != "rows") {
    readings.push_back(
        {"--format setcover --layout columns",
         AsModel(orlib::ParseSetCoverByColumns(file, *numbers))});
  }
  ASSIGN_OR_RETURN(Formulation model, TheOnlyModel(file, std::move(readings)));
  return ModelRun::Create(std::move(model), std::move(run_options));
}

}  // namespace proxbundle::lagrangian
