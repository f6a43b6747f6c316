#include "client/decomposition/orlib_models.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/decomposition/dual/orlib_duals.h"

namespace proxbundle::lagrangian {
namespace {

struct Reading {
  // The flags that ask for it alone.
  const char* flags;
  absl::StatusOr<std::unique_ptr<DualModel>> model;
};

absl::StatusOr<std::unique_ptr<DualModel>> ReadAssignment(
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
  std::string note;
  if (count > 1) {
    note = absl::StrCat(", instance ", chosen, " of ", count,
                        options.instance ? "" : " (--instance picks another)");
  }
  return MakeAssignmentDual(std::move((*instances)[chosen - 1]),
                            options.maximize, note);
}

absl::StatusOr<std::unique_ptr<DualModel>> AsModel(
    absl::StatusOr<orlib::SetCover> cover) {
  if (!cover.ok()) return cover.status();
  return MakeSetCoverDual(*std::move(cover));
}

absl::StatusOr<std::unique_ptr<DualModel>> TheOnlyModel(
    const text::TextFile& file, std::vector<Reading> readings) {
  if (readings.size() == 1) return std::move(readings[0].model);
  std::unique_ptr<DualModel> found;
  bool ambiguous = false;
  std::string fits;
  std::string faults;
  for (Reading& reading : readings) {
    if (!reading.model.ok()) {
      absl::StrAppend(&faults, "\n  ", reading.model.status().message(),
                      " (read as ", reading.flags, ")");
      continue;
    }
    std::unique_ptr<DualModel>& model = *reading.model;
    absl::StrAppend(&fits, "\n  ", reading.flags, " for ",
                    model->Description());
    ambiguous |= found && found->Fingerprint() != model->Fingerprint();
    found = std::move(model);
  }
  if (!found) return file.Error(0, "it fits no OR-Library layout:" + faults);
  if (ambiguous) return file.Error(0, "it fits several layouts; give" + fits);
  return found;
}

}  // namespace

absl::StatusOr<std::unique_ptr<DualModel>> LoadOrLibrary(
    const text::TextFile& file, const OrLibraryOptions& options) {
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
  return TheOnlyModel(file, std::move(readings));
}

}  // namespace proxbundle::lagrangian
