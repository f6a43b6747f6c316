#include "client/decomposition/formats/model_files.h"

#include <algorithm>
#include <filesystem>
#include <system_error>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "base/status_macros.h"
#include "client/decomposition/formats/block_files.h"
#include "client/decomposition/formats/cards.h"
#include "client/decomposition/formats/lp_reader.h"
#include "client/decomposition/formats/mps_reader.h"
#include "client/decomposition/formats/smps_reader.h"
#include "client/decomposition/formats/text_file.h"
#include "client/decomposition/model/find_blocks.h"

namespace proxbundle::lagrangian {
namespace {

// "a" for "dir/a.MPS.gz".
std::string StemOf(std::filesystem::path path) {
  if (absl::EqualsIgnoreCase(path.extension().string(), ".gz")) {
    path.replace_extension();
  }
  return path.stem().string();
}

// The files beside `path` that share its stem and have one of `extensions`,
// in any case and perhaps gzipped. Those whose stem has the same case win.
std::vector<std::string> Siblings(const std::filesystem::path& path,
                                  const std::vector<std::string>& extensions) {
  const std::filesystem::path folder = path.parent_path();
  std::vector<std::string> exact;
  std::vector<std::string> loose;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(
           folder.empty() ? "." : folder, ignored)) {
    const std::string sibling = folder / entry.path().filename();
    if (std::count(extensions.begin(), extensions.end(),
                   text::Extension(sibling)) > 0 &&
        absl::EqualsIgnoreCase(StemOf(sibling), StemOf(path))) {
      (StemOf(sibling) == StemOf(path) ? exact : loose).push_back(sibling);
    }
  }
  std::vector<std::string> found = exact.empty() ? loose : exact;
  std::sort(found.begin(), found.end());
  // A file and its own archive are no choice to make.
  if (found.size() == 2 && found[1] == found[0] + ".gz") found.pop_back();
  return found;
}

absl::StatusOr<text::TextFile> ReadSibling(
    const std::string& path, const std::vector<std::string>& extensions,
    const std::string& advice) {
  if (std::count(extensions.begin(), extensions.end(), text::Extension(path))) {
    return text::TextFile::Read(path);
  }
  const std::vector<std::string> found = Siblings(path, extensions);
  if (found.size() == 1) return text::TextFile::Read(found[0]);
  const std::string cause =
      found.empty() ? absl::StrCat("no ", StemOf(path), ".",
                                   absl::StrJoin(extensions, " or ."))
                    : absl::StrCat("both ", absl::StrJoin(found, " and "));
  return absl::InvalidArgumentError(
      absl::StrCat(path, ": found ", cause, " beside it; ", advice));
}

absl::StatusOr<ModelSource> ReadSmpsSource(const text::TextFile& core,
                                           const text::TextFile& time,
                                           const text::TextFile& stoch,
                                           text::Notes& notes) {
  ModelSource source{
      .blocks = {.files = {core.name(), time.name(), stoch.name()}}};
  ASSIGN_OR_RETURN(source.random, ReadSmps(core, time, stoch, notes));
  return source;
}

// The core, time and stoch file, as SCIP lists them: a line each, and relative
// to the list.
absl::StatusOr<ModelSource> ReadSmpsList(const text::TextFile& list,
                                         text::Notes& notes) {
  const std::filesystem::path folder =
      std::filesystem::path(list.name()).parent_path();
  std::error_code ignored;
  std::vector<std::string> paths;
  for (CardReader cards(list); paths.size() <= 3 && cards.Next();) {
    const std::string line(absl::StripAsciiWhitespace(cards.card().text));
    if (exists(folder / line, ignored)) {
      paths.push_back(folder / line);
    } else if (!cards.card().marked()) {
      for (const std::string& name : cards.card().fields) {
        paths.push_back(folder / absl::StrReplaceAll(name, {{"\\", "/"}}));
      }
    }
  }
  if (paths.size() != 3) {
    return list.Error(0,
                      "expected the names of three files: the core, the time "
                      "and the stoch file");
  }
  std::ranges::stable_sort(paths, {}, [](const std::string& path) {
    const std::string kind = text::Extension(path).substr(0, 3);
    return kind == "cor" || kind == "mps" ? 0 : kind == "sto" ? 2 : 1;
  });
  std::vector<text::TextFile> files;
  for (const std::string& path : paths) {
    const bool packed = !std::filesystem::exists(path, ignored) &&
                        std::filesystem::exists(path + ".gz", ignored);
    ASSIGN_OR_RETURN(text::TextFile file,
                     text::TextFile::Read(packed ? path + ".gz" : path));
    files.push_back(std::move(file));
  }
  ASSIGN_OR_RETURN(ModelSource result,
                   ReadSmpsSource(files[0], files[1], files[2], notes));
  result.blocks.files.push_back(list.name());
  return result;
}

absl::StatusOr<ModelSource> ReadSmpsFiles(const std::string& path,
                                          text::Notes& notes) {
  std::error_code ignored;
  if (text::Extension(path) == "smps" &&
      std::filesystem::exists(path, ignored)) {
    ASSIGN_OR_RETURN(const text::TextFile list, text::TextFile::Read(path));
    if (CardReader(list).Next()) return ReadSmpsList(list, notes);
  }
  const std::string advice =
      "an SMPS model has a core, a time and a stoch file";
  std::vector<std::string> core_extensions = {"cor", "core"};
  if (text::Extension(path) == "mps" ||
      (Siblings(path, core_extensions).empty() &&
       !Siblings(path, {"mps"}).empty())) {
    core_extensions = {"mps"};
  }
  ASSIGN_OR_RETURN(const auto core, ReadSibling(path, core_extensions, advice));
  ASSIGN_OR_RETURN(const auto time, ReadSibling(path, {"tim", "time"}, advice));
  ASSIGN_OR_RETURN(const auto stoch,
                   ReadSibling(path, {"sto", "stoc", "stoch"}, advice));
  return ReadSmpsSource(core, time, stoch, notes);
}

absl::StatusOr<text::TextFile> ReadBlockFileBeside(const std::string& path) {
  const bool only_blk = Siblings(path, {"dec", "block"}).empty() &&
                        !Siblings(path, {"blk"}).empty();
  using Extensions = std::vector<std::string>;
  return ReadSibling(path,
                     only_blk ? Extensions{"blk"} : Extensions{"dec", "block"},
                     "name the block file with --blocks");
}

absl::StatusOr<ModelSource> ReadAndNote(ModelFormat format,
                                        const std::string& path,
                                        const std::string& blocks_path,
                                        text::Notes& notes) {
  const bool is_core = format == ModelFormat::kMps && blocks_path.empty() &&
                       Siblings(path, {"dec", "block"}).empty() &&
                       !Siblings(path, {"sto", "stoc", "stoch"}).empty();
  if (format == ModelFormat::kSmps || is_core) {
    if (blocks_path.empty()) return ReadSmpsFiles(path, notes);
    return absl::InvalidArgumentError(absl::StrCat(
        path,
        ": an SMPS model's blocks are its scenarios; leave out --blocks"));
  }
  ASSIGN_OR_RETURN(const text::TextFile file, text::TextFile::Read(path));
  BlockModel result;
  if (format == ModelFormat::kLp) {
    ASSIGN_OR_RETURN(result.model, ReadLp(file, notes));
  } else {
    ASSIGN_OR_RETURN(MpsModel mps, ReadMps(file, notes));
    result.model = std::move(mps.model);
  }
  if (blocks_path.empty() && Siblings(path, {"dec", "block", "blk"}).empty()) {
    FoundBlocks found = FindBlocks(result.model);
    result.blocks = std::move(found.blocks);
    result.files = {file.name()};
    result.notes = {absl::StrCat(file.name(), ": no block file is beside it; ",
                                 found.description)};
    return ModelSource{std::move(result)};
  }
  ASSIGN_OR_RETURN(const text::TextFile blocks_file,
                   blocks_path.empty() ? ReadBlockFileBeside(path)
                                       : text::TextFile::Read(blocks_path));
  ASSIGN_OR_RETURN(result.blocks, ReadBlocks(blocks_file, result.model, notes));
  result.files = {file.name(), blocks_file.name()};
  return ModelSource{std::move(result)};
}

}  // namespace

absl::StatusOr<StochasticProgram> ModelSource::Scenarios(
    const std::optional<Sample>& sample) const {
  if (!random) {
    return absl::FailedPreconditionError(
        absl::StrCat(blocks.files[0], ": --sample is for SMPS models"));
  }
  absl::StatusOr<StochasticProgram> program =
      sample ? random->Draw(*sample) : random->Enumerate();
  if (program.ok()) return program;
  const std::string& stoch_file = blocks.files[2];
  return absl::InvalidArgumentError(
      absl::StrCat(stoch_file, ": ", program.status().message()));
}

absl::StatusOr<ModelSource> ReadModelSource(ModelFormat format,
                                            const std::string& path,
                                            const std::string& blocks_path) {
  text::Notes notes;
  ASSIGN_OR_RETURN(ModelSource source,
                   ReadAndNote(format, path, blocks_path, notes));
  const std::vector<std::string> lines = notes.Lines();
  source.blocks.notes.insert(source.blocks.notes.begin(), lines.begin(),
                             lines.end());
  return source;
}

absl::StatusOr<BlockModel> ReadModelFiles(ModelFormat format,
                                          const std::string& path,
                                          const std::string& blocks_path) {
  ASSIGN_OR_RETURN(ModelSource source,
                   ReadModelSource(format, path, blocks_path));
  if (!source.random) return std::move(source.blocks);
  ASSIGN_OR_RETURN(const auto program, source.Scenarios(std::nullopt));
  ASSIGN_OR_RETURN(BlockModel whole, ExtensiveForm(program));
  whole.files = std::move(source.blocks.files);
  whole.notes = std::move(source.blocks.notes);
  return whole;
}

}  // namespace proxbundle::lagrangian
