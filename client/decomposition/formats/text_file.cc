#include "client/decomposition/formats/text_file.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <system_error>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/decomposition/formats/decode.h"

namespace proxbundle::text {
namespace {

absl::Status ReadError(const std::string& path) {
  return absl::InvalidArgumentError(
      absl::StrCat(path, ": ", std::generic_category().message(errno)));
}

}  // namespace

absl::StatusOr<TextFile> TextFile::Read(const std::string& path) {
  std::FILE* file = std::fopen(path.c_str(), "rb");
  if (file == nullptr) return ReadError(path);
  const absl::Cleanup close = [file] { std::fclose(file); };
  std::string bytes;
  std::array<char, 1 << 16> buffer;
  while (const size_t size =
             std::fread(buffer.data(), 1, buffer.size(), file)) {
    bytes.append(buffer.data(), size);
  }
  if (std::ferror(file)) return ReadError(path);
  return FromBytes(path, std::move(bytes));
}

absl::StatusOr<TextFile> TextFile::FromBytes(std::string name,
                                             std::string bytes) {
  absl::StatusOr<std::string> text = Decode(std::move(bytes));
  if (!text.ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat(name, ": ", text.status().message()));
  }
  return TextFile(std::move(name), *std::move(text));
}

std::vector<Line> TextFile::Lines() const {
  std::vector<Line> lines;
  std::string_view rest = text_;
  while (!rest.empty()) {
    const size_t end = std::min(rest.find('\n'), rest.size());
    lines.push_back({static_cast<int>(lines.size()) + 1, rest.substr(0, end)});
    rest.remove_prefix(std::min(end + 1, rest.size()));
  }
  return lines;
}

absl::Status TextFile::Error(int line, std::string_view cause) const {
  const std::string place = line > 0 ? absl::StrCat(name_, ":", line) : name_;
  return absl::InvalidArgumentError(
      absl::StrCat(place, ": ", std::string(cause)));
}

std::string Extension(std::string_view path) {
  std::filesystem::path name = absl::AsciiStrToLower(std::string(path));
  if (name.extension() == ".gz") name = name.stem();
  const std::string extension = name.extension();
  return extension.empty() ? "" : extension.substr(1);
}

}  // namespace proxbundle::text
