#include "client/decomposition/formats/notes.h"

#include "absl/strings/str_cat.h"

namespace proxbundle::text {

void Notes::Add(const TextFile& file, int line, const std::string& what) {
  for (Note& note : notes_) {
    if (note.what == what && note.file == file.name()) {
      ++note.repeats;
      return;
    }
  }
  notes_.push_back({file.name(), what, line});
}

std::vector<std::string> Notes::Lines() const {
  std::vector<std::string> lines;
  lines.reserve(notes_.size());
  for (const auto& [file, what, line, repeats] : notes_) {
    lines.push_back(absl::StrCat(
        file, line > 0 ? absl::StrCat(":", line) : "", ": ", what,
        repeats > 0 ? absl::StrCat(" (and ", repeats, " more like it)") : ""));
  }
  return lines;
}

}  // namespace proxbundle::text
