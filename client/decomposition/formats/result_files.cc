#include "client/decomposition/formats/result_files.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <filesystem>
#include <fstream>
#include <system_error>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "client/decomposition/formats/escape.h"
#include "client/decomposition/formats/text_file.h"

namespace proxbundle::lagrangian {
namespace {

absl::Status CannotWrite(const std::string& path, int error) {
  return absl::InvalidArgumentError(absl::StrCat(
      path, ": cannot write: ", std::generic_category().message(error)));
}

std::string ShortestDigits(double value) {
  char digits[32];
  return {digits, std::to_chars(digits, std::end(digits), value + 0.0).ptr};
}

// Renaming would replace a pipe, a device or a link instead of writing to it.
bool IsReplaceable(const std::string& path) {
  std::error_code ignored;
  const auto status = std::filesystem::symlink_status(path, ignored);
  return !exists(status) || is_regular_file(status);
}

}  // namespace

absl::Status CheckWritable(const std::string& path) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored)) {
    return CannotWrite(path, EISDIR);
  }
  const std::string folder =
      std::filesystem::absolute(path, ignored).parent_path() / ".";
  if ((std::filesystem::exists(path, ignored) &&
       access(path.c_str(), W_OK) != 0) ||
      (IsReplaceable(path) && access(folder.c_str(), W_OK) != 0)) {
    return CannotWrite(path, errno);
  }
  return absl::OkStatus();
}

absl::Status WriteValues(const std::string& path, const std::string& title,
                         double value, const NamedValues& values) {
  std::string content =
      absl::StrCat("# ", title, " = ", ShortestDigits(value), "\n");
  for (const auto& [name, number] : values) {
    absl::StrAppend(&content, text::EscapeControls(name), " ",
                    ShortestDigits(number), "\n");
  }
  return WriteText(path, content);
}

absl::Status WriteText(const std::string& path, const std::string& content) {
  const std::string draft =
      IsReplaceable(path) ? absl::StrCat(path, ".", getpid(), ".part") : path;
  std::ofstream file(draft);
  file << content;
  file.close();
  if (file && (draft == path || rename(draft.c_str(), path.c_str()) == 0)) {
    return absl::OkStatus();
  }
  const int error = errno;
  if (draft != path) unlink(draft.c_str());
  return CannotWrite(path, error);
}

FolderLock::FolderLock(const std::string& path) {
  std::error_code ignored;
  const std::filesystem::path file = std::filesystem::weakly_canonical(
      std::filesystem::absolute(path, ignored), ignored);
  folder_ = open(file.parent_path().c_str(), O_RDONLY | O_CLOEXEC);
  flock(folder_, LOCK_EX);
}

FolderLock::~FolderLock() { close(folder_); }

NamedValues ReadValues(const std::string& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return {};
  const absl::StatusOr<text::TextFile> file = text::TextFile::Read(path);
  if (!file.ok()) return {};
  NamedValues values;
  for (const text::Line& line : file->Lines()) {
    if (line.number == 1) continue;
    // A name may hold blanks.
    const size_t blank = line.text.rfind(' ');
    double value = 0;
    if (blank == std::string_view::npos ||
        !absl::SimpleAtod(std::string(line.text.substr(blank)), &value)) {
      return {};
    }
    values.emplace_back(line.text.substr(0, blank), value);
  }
  return values;
}

}  // namespace proxbundle::lagrangian
