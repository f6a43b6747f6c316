// Fixed and free MPS.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_MPS_READER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_MPS_READER_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/formats/notes.h"
#include "client/decomposition/formats/text_file.h"
#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// A model, and what an SMPS file may refer to besides.
struct MpsModel {
  Model model;
  std::string objective_name;
  std::string rhs_name;
  std::string range_name;
  // Per row: 'L', 'G' or 'E', and the right-hand side.
  std::vector<char> row_types;
  std::vector<double> rhs;
};

absl::StatusOr<MpsModel> ReadMps(const text::TextFile& file,
                                 text::Notes& notes);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_MPS_READER_H_
