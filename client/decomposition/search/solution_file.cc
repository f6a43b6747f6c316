#include "client/decomposition/search/solution_file.h"

#include <utility>
#include <vector>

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
  const FolderLock lock(path);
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
