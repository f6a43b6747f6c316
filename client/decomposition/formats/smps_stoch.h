// The STOCH file of a two-stage SMPS model.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_STOCH_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_STOCH_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/formats/mps_reader.h"
#include "client/decomposition/formats/smps_time.h"
#include "client/decomposition/formats/text_file.h"

namespace proxbundle::lagrangian {

// A number of the core model, as one scenario has it.
struct Change {
  static constexpr int kObjective = -1;
  static constexpr int kRightHandSide = -1;

  int row = kObjective;
  int column = kRightHandSide;
  double value = 0;
  // If it is not empty, this type of bound on `column` changes.
  std::string bound_type;
};

struct Scenario {
  std::string name;
  double probability = 1;
  // Later ones override earlier ones.
  std::vector<Change> changes;
};

// Every combination of the outcomes of the file's independent parts.
absl::StatusOr<std::vector<Scenario>> ReadScenarios(const text::TextFile& file,
                                                    const MpsModel& core,
                                                    const Stages& stages,
                                                    text::Notes& notes);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_STOCH_H_
