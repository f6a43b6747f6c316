// The CPLEX LP format.

#ifndef PROXBUNDLE_CLIENT_LAGRANGIAN_READERS_LP_READER_H_
#define PROXBUNDLE_CLIENT_LAGRANGIAN_READERS_LP_READER_H_

#include "absl/status/statusor.h"
#include "client/lagrangian/model/model.h"
#include "client/text/text_file.h"

namespace proxbundle::lagrangian {

// A row without a name is called c1, c2 and so on, after its position.
absl::StatusOr<Model> ReadLp(const text::TextFile& file);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_LAGRANGIAN_READERS_LP_READER_H_
