// Models written out as text, and what tests of them share.

#ifndef PROXBUNDLE_TESTS_CLIENT_DECOMPOSITION_TEST_MODELS_H_
#define PROXBUNDLE_TESTS_CLIENT_DECOMPOSITION_TEST_MODELS_H_

#include <filesystem>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "client/decomposition/formats/notes.h"
#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

text::TextFile TextOf(const std::string& name, const std::string& text);

// These throw if the text is refused.
Model LpModel(const std::string& lp);
BlockModel LpWithBlocks(const std::string& lp, const std::string& dec);

// A model on one line, such as "min 1 | x:2[0,inf] n:0[0,1]i | r[-inf,3] 1*x".
std::string Show(const Model& model);
// " NOTE name:line: what" for each.
std::string Show(const text::Notes& notes);

// The message of an INVALID_ARGUMENT, or else what came in its place.
template <typename T>
std::string Refusal(const absl::StatusOr<T>& result) {
  return absl::IsInvalidArgument(result.status())
             ? absl::StrCat(result.status().message())
             : "not refused: " + result.status().ToString();
}

// A fresh folder, removed with this object.
class ScratchFolder {
 public:
  ScratchFolder();
  ~ScratchFolder();

  std::string Path(const std::string& name) const { return path_ / name; }
  // Returns the file's path.
  std::string Write(const std::string& name, const std::string& text) const;

 private:
  std::filesystem::path path_;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_TESTS_CLIENT_DECOMPOSITION_TEST_MODELS_H_
