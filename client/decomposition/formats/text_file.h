// The one place where the bytes of a user's file become text.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_TEXT_FILE_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_TEXT_FILE_H_

#include <iterator>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace proxbundle::text {

struct Line {
  // Counted from 1, as an editor shows it.
  int number = 0;
  // Without its ending. It points into the TextFile.
  std::string_view text;
};

// The lines of a text that are not empty, found as they are asked for. It is
// its own iterator.
class LineReader {
 public:
  explicit LineReader(std::string_view text) : rest_(text) { ++*this; }

  // Nothing at the end.
  std::optional<Line> Next();

  LineReader begin() const { return *this; }
  std::default_sentinel_t end() const { return {}; }
  const Line& operator*() const { return line_; }
  LineReader& operator++();
  bool operator==(std::default_sentinel_t) const { return line_.text.empty(); }

 private:
  std::string_view rest_;
  Line line_;
};

// A file's text with gzip, a byte-order mark, UTF-16 and UTF-32 undone, every
// line ending made "\n" and no-break spaces made plain. Bytes of a legacy code
// page stay as they are. Every error is INVALID_ARGUMENT and names the file.
class TextFile {
 public:
  static absl::StatusOr<TextFile> Read(const std::string& path);
  static absl::StatusOr<TextFile> FromBytes(std::string name,
                                            std::string bytes);

  const std::string& name() const { return name_; }
  const std::string& text() const { return text_; }
  LineReader Lines() const { return LineReader(text_); }

  // "name:line: cause", or "name: cause" for line 0.
  absl::Status Error(int line, std::string_view cause) const;

 private:
  TextFile(std::string name, std::string text)
      : name_(std::move(name)), text_(std::move(text)) {}

  std::string name_;
  std::string text_;
};

// The extension in lower case, without its dot and ignoring a last ".gz":
// "mps" for "dir/A.MPS.gz". It is empty if there is none.
std::string Extension(std::string_view path);

}  // namespace proxbundle::text

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_TEXT_FILE_H_
