#include "client/decomposition/search/solution_file.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <filesystem>
#include <utility>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/container/flat_hash_map.h"
#include "client/decomposition/formats/escape.h"
#include "client/decomposition/formats/result_files.h"

namespace proxbundle::lagrangian {

void OfferSolutionFile(const std::string& path, Incumbent& incumbent) {
  absl::flat_hash_map<std::string, double> values;
  for (auto& [name, value] : ReadValues(path)) {
    values.emplace(text::EscapeControls(name), value);
  }
  std::vector<double> point;
  for (const Column& column : incumbent.model().columns) {
    const auto found = values.find(text::EscapeControls(column.name));
    if (found == values.end()) return;
    point.push_back(found->second);
  }
  incumbent.Offer(std::move(point));
}

absl::Status UpdateSolutionFile(const std::string& path, Incumbent& incumbent) {
  // The file itself is replaced, so its folder holds the lock. A file system
  // without locks still gets the file.
  std::error_code ignored;
  const int folder = open(std::filesystem::weakly_canonical(
                              std::filesystem::absolute(path, ignored), ignored)
                              .parent_path()
                              .c_str(),
                          O_RDONLY | O_CLOEXEC);
  const absl::Cleanup unlock = [folder] { close(folder); };
  flock(folder, LOCK_EX);
  OfferSolutionFile(path, incumbent);
  const std::optional<double> value = incumbent.value();
  if (!value) return absl::OkStatus();
  NamedValues named;
  for (const Column& column : incumbent.model().columns) {
    named.emplace_back(column.name, incumbent.solution()[named.size()]);
  }
  return WriteValues(path, "incumbent", *value, named);
}

}  // namespace proxbundle::lagrangian
