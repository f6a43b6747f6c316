#include "client/decomposition/formats/smps_reader.h"

#include <algorithm>
#include <iterator>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/decomposition/formats/cards.h"
#include "client/decomposition/formats/mps_reader.h"
#include "client/decomposition/formats/smps_stoch.h"
#include "client/decomposition/formats/smps_time.h"

namespace proxbundle::lagrangian {
namespace {

// A tree's first scenario may restate the first stage. That is no random data,
// so it moves into the core.
absl::Status SettleFirstStage(const text::TextFile& file, RandomPart& tree,
                              RandomProgram& program) {
  const auto is_first_stage = [&](const Change& change) {
    return change.row != Change::kObjective && program.stages.Of(change) == 0;
  };
  std::optional<std::vector<Change>> common;
  for (Scenario& scenario : tree.outcomes) {
    std::vector<Change> own;
    std::ranges::copy_if(scenario.changes, std::back_inserter(own),
                         [&](const Change& change) {
                           return is_first_stage(change) &&
                                  change.value != program.core.ValueAt(change);
                         });
    std::erase_if(scenario.changes, is_first_stage);
    if (!common) common = own;
    if (own != *common) {
      return file.Error(
          0, absl::StrCat("scenarios ", Quoted(tree.outcomes[0].name), " and ",
                          Quoted(scenario.name), " differ in the first stage"));
    }
  }
  if (common) program.core.Apply(*common, program.core.model);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<RandomProgram> ReadSmps(const text::TextFile& core_file,
                                       const text::TextFile& time_file,
                                       const text::TextFile& stoch_file,
                                       text::Notes& notes) {
  ASSIGN_OR_RETURN(const MpsModel mps, ReadMps(core_file, notes));
  RandomProgram program{.core = {mps.model, mps.row_types, mps.rhs}};
  ASSIGN_OR_RETURN(program.stages, ReadStages(time_file, mps, notes));
  ASSIGN_OR_RETURN(program.parts,
                   ReadRandomParts(stoch_file, mps, program, notes));
  for (RandomPart& part : program.parts) {
    if (part.stage != RandomPart::kEveryStage) continue;
    RETURN_IF_ERROR(SettleFirstStage(stoch_file, part, program));
  }
  return program;
}

}  // namespace proxbundle::lagrangian
