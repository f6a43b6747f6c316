// Edits one file of an example model, or replaces it, and reads the model.
// PROXBUNDLE_FUZZ_FILE=fleet.tim keeps to one of the files.

#include <fuzzer/FuzzedDataProvider.h>

#include <array>
#include <cstdlib>
#include <iostream>
#include <string>
#include <utility>

#include "absl/strings/match.h"
#include "base/status_macros.h"
#include "client/decomposition/dual/validate.h"
#include "client/decomposition/formats/block_files.h"
#include "client/decomposition/formats/lp_reader.h"
#include "client/decomposition/formats/mps_reader.h"
#include "client/decomposition/formats/smps_reader.h"
#include "client/decomposition/model/split.h"

namespace proxbundle::lagrangian {
namespace {

constexpr std::array kSamples = {"plants.lp",   "plants.dec", "rolls.mps",
                                 "rolls.block", "fleet.cor",  "fleet.tim",
                                 "fleet.sto"};
constexpr std::array kWords = {"\n",
                               " ",
                               "1e30",
                               "-1e30",
                               "9e19",
                               "0",
                               " <= ",
                               " >= ",
                               " = ",
                               " free",
                               ":",
                               "RANGES\n",
                               "OBJSENSE\n MAX\n",
                               "OBJNAME ",
                               " FR ",
                               " MI ",
                               " BV ",
                               " UP B ",
                               "SCENARIOS\n",
                               " SC a ROOT 1 T\n",
                               " SC b a 0 T\n",
                               "BLOCKS\n",
                               " BL k T 1\n",
                               " ADD",
                               " MULTIPLY",
                               "ROWS\n",
                               "COLUMNS\n",
                               "ENDATA\n",
                               "Bounds\n",
                               "SOS\n",
                               "End\n",
                               "BLOCK 4\n",
                               "LINKINGVARS\n",
                               " courier ",
                               " loads ",
                               " cost ",
                               " van ",
                               "\n *RHS* ",
                               "\n #y ",
                               "*SENSE:Maximize\n",
                               "INCOMPLETE 1\n",
                               "BLOCKVARS 1\n",
                               " Stage 1",
                               "x(",
                               " $"};

using Files = std::vector<text::TextFile>;

std::string Edited(std::string text, FuzzedDataProvider& input) {
  while (input.remaining_bytes() > 0) {
    const size_t position =
        input.ConsumeIntegralInRange<size_t>(0, text.size());
    const size_t length = input.ConsumeIntegralInRange<size_t>(0, 40);
    text.replace(position, length,
                 input.ConsumeBool() ? input.PickValueInArray(kWords)
                                     : input.ConsumeRandomLengthString());
  }
  return text;
}

absl::StatusOr<BlockModel> ReadSample(const Files& files, int edited) {
  text::Notes notes;
  if (edited >= 4) {
    ASSIGN_OR_RETURN(const auto random,
                     ReadSmps(files[4], files[5], files[6], notes));
    const auto program = random.Draw({.size = 9});
    return program.ok() ? ExtensiveForm(*program) : program.status();
  }
  BlockModel source;
  if (edited < 2) {
    ASSIGN_OR_RETURN(source.model, ReadLp(files[0], notes));
  } else {
    ASSIGN_OR_RETURN(MpsModel mps, ReadMps(files[2], notes));
    source.model = std::move(mps.model);
  }
  ASSIGN_OR_RETURN(source.blocks,
                   ReadBlocks(files[edited | 1], source.model, notes));
  return source;
}

// A refusal names its file. A model that is read gives a decomposition that the
// coordinator takes.
absl::Status Check(const absl::StatusOr<BlockModel>& source) {
  if (source.ok()) return Validate(SplitModel(*source).decomposition);
  const absl::Status& refusal = source.status();
  const bool clear = absl::IsInvalidArgument(refusal) &&
                     absl::StartsWith(refusal.message(), PROXBUNDLE_EXAMPLES);
  return clear ? absl::OkStatus() : refusal;
}

void Fuzz(FuzzedDataProvider input) {
  static const Files originals = [] {
    Files files;
    for (const std::string name : kSamples) {
      files.push_back(
          text::TextFile::Read(PROXBUNDLE_EXAMPLES "/" + name).value());
    }
    return files;
  }();
  Files files = originals;
  int edited = input.ConsumeIntegralInRange<int>(0, files.size() - 1);
  if (const char* only = std::getenv("PROXBUNDLE_FUZZ_FILE")) {
    for (edited = 0; kSamples.at(edited) != std::string(only);) ++edited;
  }
  const bool replace = input.ConsumeIntegralInRange(0, 7) == 7;
  const absl::StatusOr<text::TextFile> file = text::TextFile::FromBytes(
      files[edited].name(), Edited(replace ? "" : files[edited].text(), input));
  if (!file.ok()) return;
  files[edited] = *file;
  if (const absl::Status fault = Check(ReadSample(files, edited));
      !fault.ok()) {
    std::cerr << file->text() << '\n' << fault << '\n';
    std::abort();
  }
}

}  // namespace
}  // namespace proxbundle::lagrangian

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  proxbundle::lagrangian::Fuzz({data, size});
  return 0;
}
