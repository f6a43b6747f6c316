#include "client/cli/formats.h"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/status_macros.h"
#include "client/cli/block_models.h"
#include "client/decomposition/formats/orlib/numbers.h"
#include "client/decomposition/formats/text_file.h"

namespace proxbundle::cli {
namespace {

// A format with keywords. The OR-Library formats have numbers alone.
struct Format {
  std::string name;
  std::vector<std::string> extensions;
  std::vector<std::string> first_words;
  absl::StatusOr<LoadedModel> (*load)(const ModelOptions&);
};

const std::vector<Format>& KeywordFormats() {
  static const std::vector<Format> formats = {
      {"mps", {"mps"}, {"name", "rows", "objsense"}, LoadBlockModel},
      {"lp",
       {"lp"},
       {"min", "max", "minimize", "maximize", "minimise", "maximise", "minimum",
        "maximum"},
       LoadBlockModel},
      {"smps",
       {"cor", "core", "tim", "time", "sto", "stoch", "stoc", "smps"},
       {"time", "stoch"},
       LoadBlockModel}};
  return formats;
}

bool Lists(const std::vector<std::string>& words, const std::string& word) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

// In lower case, outside comments.
std::string FirstWord(const text::TextFile& file) {
  for (const text::Line& line : file.Lines()) {
    const std::string_view content = orlib::WithoutComment(line.text);
    for (const absl::string_view word :
         absl::StrSplit(absl::string_view(content.data(), content.size()),
                        absl::ByAnyChar(" \t:"), absl::SkipEmpty())) {
      return absl::AsciiStrToLower(word);
    }
  }
  return "";
}

const Format* FindFormat(const ModelOptions& options,
                         const std::string& first_word) {
  for (const Format& format : KeywordFormats()) {
    if (options.format.empty()
            ? Lists(format.extensions, text::Extension(options.path)) ||
                  Lists(format.first_words, first_word)
            : format.name == options.format) {
      return &format;
    }
  }
  return nullptr;
}

// A flag that belongs to one format settles an open format, and is an error
// with another.
absl::Status ApplyFormatFlags(ModelOptions& options) {
  const bool states_no_sense =
      options.format == "mps" || options.format == "smps";
  struct FormatFlag {
    bool given;
    const char* name;
    const char* format;
  };
  for (const auto& [given, name, format] :
       {FormatFlag{options.maximize && !states_no_sense, "--maximize", "gap"},
        FormatFlag{options.instance.has_value(), "--instance", "gap"},
        FormatFlag{!options.layout.empty(), "--layout", "setcover"}}) {
    if (!given) continue;
    if (options.format.empty()) options.format = format;
    if (options.format != format) {
      return absl::FailedPreconditionError(
          absl::StrCat(options.path, ": ", name, " is for the format ", format,
                       ", not ", options.format));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<LoadedModel> LoadModel(ModelOptions options) {
  const Format* format = FindFormat(options, "");
  absl::StatusOr<text::TextFile> file;
  if (format == nullptr) {
    file = text::TextFile::Read(options.path);
    if (!file.ok()) return file.status();
    format = FindFormat(options, FirstWord(*file));
  }
  if (format != nullptr) options.format = format->name;
  if (absl::Status status = ApplyFormatFlags(options); !status.ok()) {
    return status;
  }
  if (format != nullptr) return format->load(options);
  if (!options.blocks.empty()) {
    return absl::FailedPreconditionError(
        options.path +
        ": --blocks is for MPS and LP models; if this is one, give "
        "--format mps or --format lp");
  }
  if (options.block_seconds || options.block_gap ||
      !options.decompose.empty() || options.sample) {
    return absl::FailedPreconditionError(
        options.path +
        ": --block-time-limit, --block-gap, --decompose and --sample are for "
        "MPS, LP and SMPS models");
  }
  return LoadOrLibraryModel(*file, options);
}

}  // namespace proxbundle::cli
