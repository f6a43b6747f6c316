#include "client/cli/model_session.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/cli/output.h"
#include "client/decomposition/coordinator/model_session.h"

namespace proxbundle::cli {

std::string SessionIdFor(const std::string& path, uint32_t number) {
  std::string name = std::filesystem::path(path).stem().string().substr(0, 64);
  std::replace_if(
      name.begin(), name.end(),
      [](char c) { return !absl::ascii_isalnum(c) && c != '_'; }, '_');
  return absl::StrCat(name, "-", absl::Hex(number, absl::kZeroPad8));
}

v1::CreateSessionRequest RequestFor(const std::string& session_id,
                                    const lagrangian::DualModel& model,
                                    const Arguments& arguments) {
  v1::CreateSessionRequest request = arguments.create;
  request.set_session_id(session_id);
  auto& labels = *request.mutable_session()->mutable_labels();
  labels[lagrangian::kFingerprintLabel] = lagrangian::FingerprintText(model);
  labels[lagrangian::kModelLabel] = Printable(model.Description());
  labels["file"] = Printable(
      std::filesystem::path(arguments.model.path).filename().string());
  return request;
}

}  // namespace proxbundle::cli
