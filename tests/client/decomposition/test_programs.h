// Small stochastic programs that tests share. `sections` is a STOCH file
// without its first and last line.

#ifndef PROXBUNDLE_TESTS_CLIENT_DECOMPOSITION_TEST_PROGRAMS_H_
#define PROXBUNDLE_TESTS_CLIENT_DECOMPOSITION_TEST_PROGRAMS_H_

#include <string>

#include "absl/status/statusor.h"
#include "client/decomposition/first_stage/two_stage.h"
#include "client/decomposition/model/random_data.h"

namespace proxbundle::lagrangian {

// min x + 8 y + 16 z, with the rows q: x <= 9, r: x + y >= 1 and s: y + z >= 1,
// in the periods A, B and C.
absl::StatusOr<RandomProgram> ThreeStages(const std::string& sections);

// min 2 x - 5 y, with the rows stock: y - x <= 0 and demand: y <= 1, in the
// periods A and B.
RandomProgram Newsvendor(const std::string& sections);
TwoStageProgram NewsvendorStages(const std::string& sections);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_TESTS_CLIENT_DECOMPOSITION_TEST_PROGRAMS_H_
