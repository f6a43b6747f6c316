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

absl::Status TooLarge(const std::string& path) {
  return absl::InvalidArgumentError(
      absl::StrCat(path, ": the file is past the size limit of 2 GiB"));
}

}  // namespace

absl::StatusOr<TextFile> TextFile::Read(const std::string& path) {
  std::FILE* file = std::fopen(path.c_str(), "rb");
  if (file == nullptr) return ReadError(path);
  const absl::Cleanup close = [file] { std::fclose(file); };
  std::string bytes;
  // A pipe has no size until it ends.
  std::error_code no_size;
  if (const auto size = std::filesystem::file_size(path, no_size); !no_size) {
    if (size > kMaxTextBytes) return TooLarge(path);
    bytes.reserve(size);
  }
  std::array<char, 1 << 16> buffer;
  while (const size_t size =
             std::fread(buffer.data(), 1, buffer.size(), file)) {
    if (bytes.size() + size > kMaxTextBytes) return TooLarge(path);
    bytes.append(buffer.data(), size);
  }
  if (std::ferror(file)) return ReadError(path);
  return FromBytes(path, std::move(bytes));
}

absl::StatusOr<TextFile> TextFile::FromBytes(std::string name,
                                             std::string bytes) {
  if (bytes.size() > kMaxTextBytes) return TooLarge(name);
  absl::StatusOr<std::string> text = Decode(std::move(bytes));
  if (!text.ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat(name, ": ", text.status().message()));
  }
  return TextFile(std::move(name), *std::move(text));
}

absl::Status TextFile::Error(int line, std::string_view cause) const {
  const std::string place = line > 0 ? absl::StrCat(name_, ":", line) : name_;
  return absl::InvalidArgumentError(
      absl::StrCat(place, ": ", std::string(cause)));
}

LineReader& LineReader::operator++() {
  const size_t start = std::min(rest_.find_first_not_of('\n'), rest_.size());
  const size_t end = std::min(rest_.find('\n', start), rest_.size());
  line_.text = rest_.substr(start, end - start);
  if (!line_.text.empty()) line_.number += start + 1;
  rest_.remove_prefix(std::min(end + 1, rest_.size()));
  return *this;
}

std::optional<Line> LineReader::Next() {
  if (*this == end()) return std::nullopt;
  const Line line = line_;
  ++*this;
  return line;
}

std::string Extension(std::string_view path) {
  std::filesystem::path name = absl::AsciiStrToLower(std::string(path));
  if (name.extension() == ".gz") name = name.stem();
  const std::string extension = name.extension();
  return extension.empty() ? "" : extension.substr(1);
}

}  // namespace proxbundle::text
