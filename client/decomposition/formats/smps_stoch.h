// The STOCH file of an SMPS model.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_STOCH_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_STOCH_H_

#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/formats/mps_reader.h"
#include "client/decomposition/formats/text_file.h"
#include "client/decomposition/model/random_data.h"

namespace proxbundle::lagrangian {

// A part for each INDEP entry and each block, and one for the SCENARIOS.
// `program` has the core, which `mps` has the names for, and its stages.
absl::StatusOr<std::vector<RandomPart>> ReadRandomParts(
    const text::TextFile& file, const MpsModel& mps,
    const RandomProgram& program, text::Notes& notes);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_STOCH_H_
