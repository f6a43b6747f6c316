#include "tests/client/decomposition/test_programs.h"

#include "client/decomposition/formats/smps_reader.h"
#include "tests/client/decomposition/test_models.h"

namespace proxbundle::lagrangian {
namespace {

absl::StatusOr<RandomProgram> ProgramOf(const std::string& core,
                                        const std::string& periods,
                                        const std::string& sections) {
  text::Notes notes;
  return ReadSmps(TextOf("t.cor", core + "ENDATA\n"),
                  TextOf("t.tim", "PERIODS\n" + periods + "ENDATA\n"),
                  TextOf("t.sto", sections + "ENDATA\n"), notes);
}

}  // namespace

absl::StatusOr<RandomProgram> ThreeStages(const std::string& sections) {
  return ProgramOf(
      "ROWS\n N cost\n L q\n G r\n G s\nCOLUMNS\n x cost 1 q 1\n x r 1\n"
      " y cost 8 r 1\n y s 1\n z cost 16 s 1\nRHS\n RHS q 9 r 1\n RHS s 1\n",
      " x q A\n y r B\n z s C\n", sections);
}

RandomProgram Newsvendor(const std::string& sections) {
  return ProgramOf(
             "ROWS\n N cost\n L stock\n L demand\nCOLUMNS\n x cost 2 stock -1\n"
             " y cost -5 stock 1\n y demand 1\nRHS\n RHS demand 1\n",
             " x cost A\n y stock B\n", sections)
      .value();
}

TwoStageProgram NewsvendorStages(const std::string& sections) {
  return TwoStagesOf(Newsvendor(sections).Enumerate().value()).value();
}

}  // namespace proxbundle::lagrangian
