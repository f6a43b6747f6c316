// The CPLEX LP format.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_LP_READER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_LP_READER_H_

#include "absl/status/statusor.h"
#include "client/decomposition/formats/notes.h"
#include "client/decomposition/formats/text_file.h"
#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// A row without a name is called c1, c2 and so on, after its position.
absl::StatusOr<Model> ReadLp(const text::TextFile& file, text::Notes& notes);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_LP_READER_H_
