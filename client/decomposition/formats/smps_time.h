// The TIME file of a two-stage SMPS model.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_TIME_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_TIME_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/formats/mps_reader.h"
#include "client/decomposition/formats/text_file.h"

namespace proxbundle::lagrangian {

// Which of the core's rows and columns are in the second stage.
struct Stages {
  std::vector<bool> second_rows;
  std::vector<bool> second_columns;
  // The words of each name have one blank between them.
  std::vector<std::string> periods;
};

absl::StatusOr<Stages> ReadStages(const text::TextFile& file,
                                  const MpsModel& core, text::Notes& notes);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_SMPS_TIME_H_
