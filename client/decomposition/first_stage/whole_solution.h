// The solution file of a first-stage run. A session keeps only the first stage,
// so the second stages are solved again for it.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_WHOLE_SOLUTION_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_WHOLE_SOLUTION_H_

#include <filesystem>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "client/decomposition/first_stage/closing.h"
#include "client/decomposition/first_stage/scenario_groups.h"

namespace proxbundle::lagrangian {

class WholeSolutionFile {
 public:
  WholeSolutionFile(std::string path, const ScenarioGroups& groups);

  // Offers `bracket` what the file holds, if that is a solution of the model.
  void OfferTo(Bracket& bracket);

  // Does that, and then writes the incumbent unless the file has it. Its value
  // becomes that of the solution as written. DEADLINE_EXCEEDED leaves the file
  // as it was.
  absl::Status Update(int threads, const Deadline& deadline, Bracket& bracket);

 private:
  const std::string path_;
  const ScenarioGroups& groups_;
  // When the file was changed, and what it cost, as last seen.
  std::optional<std::filesystem::file_time_type> changed_;
  double cost_ = kNoBound;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_WHOLE_SOLUTION_H_
