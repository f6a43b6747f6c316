#include "client/decomposition/model/formulation.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/decomposition/model/number_digest.h"

namespace proxbundle::lagrangian {
namespace {

// Of every number that the blocks' answers depend on.
uint64_t FingerprintOf(const Model& model, const Split& split) {
  NumberDigest digest;
  for (const double number : Signature(JoinedRelaxation(split)))
    digest.Add(number);
  digest.Add(model.constant);
  for (const Part& part : split.parts) digest.Add(part.model.columns.size());
  return digest.value();
}

std::string DescriptionOf(const BlockModel& source, const Split& split) {
  const Model& model = source.model;
  std::string text = absl::StrCat(model.maximize ? "maximise, " : "minimise, ",
                                  Counted(model.rows.size(), "row"), ", ",
                                  Counted(model.columns.size(), "column"), ", ",
                                  Counted(source.blocks.size(), "block"));
  if (split.parts.size() < source.blocks.size()) {
    absl::StrAppend(&text, " (", split.parts.size(), " distinct)");
  }
  absl::StrAppend(&text, ", ", Counted(split.model_rows, "linking row"));
  if (const size_t shared =
          std::count(split.shared.begin(), split.shared.end(), true)) {
    absl::StrAppend(&text, ", ", Counted(shared, "shared column"));
  }
  return text;
}

}  // namespace

Formulation Formulate(BlockModel source) {
  Formulation result{.split = SplitModel(source)};
  result.description = DescriptionOf(source, result.split);
  result.fingerprint = FingerprintOf(source.model, result.split);
  result.model = std::move(source.model);
  return result;
}

}  // namespace proxbundle::lagrangian
