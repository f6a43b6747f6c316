// The TIME file of an SMPS model.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_TIME_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_TIME_H_

#include "absl/status/statusor.h"
#include "client/decomposition/formats/mps_reader.h"
#include "client/decomposition/formats/text_file.h"
#include "client/decomposition/model/stochastic_program.h"

namespace proxbundle::lagrangian {

// There are at least two, and no row holds a column of a later one.
absl::StatusOr<Stages> ReadStages(const text::TextFile& file,
                                  const MpsModel& core, text::Notes& notes);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_TIME_H_
