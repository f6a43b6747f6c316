// SMPS: a core, a time and a stoch file.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_READER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_READER_H_

#include "absl/status/statusor.h"
#include "client/decomposition/formats/notes.h"
#include "client/decomposition/formats/text_file.h"
#include "client/decomposition/model/random_data.h"

namespace proxbundle::lagrangian {

absl::StatusOr<RandomProgram> ReadSmps(const text::TextFile& core_file,
                                       const text::TextFile& time_file,
                                       const text::TextFile& stoch_file,
                                       text::Notes& notes);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_READER_H_
