// Two-stage SMPS, as its deterministic equivalent.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_READER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_READER_H_

#include "absl/status/statusor.h"
#include "client/decomposition/formats/notes.h"
#include "client/decomposition/formats/text_file.h"
#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// The first stage appears once, under its own names, and the second once per
// scenario, as "name@scenario". A scenario's block holds its rows and those of
// the first stage.
absl::StatusOr<BlockModel> ReadSmps(const text::TextFile& core_file,
                                    const text::TextFile& time_file,
                                    const text::TextFile& stoch_file,
                                    text::Notes& notes);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_READER_H_
