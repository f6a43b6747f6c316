// Edits one file of an example model, or replaces it, and reads the model.
// PROXBUNDLE_FUZZ_FILE=fleet.tim keeps to one of the files, and "list.smps" to
// a list of files.

#include <fuzzer/FuzzedDataProvider.h>

#include <array>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "base/status_macros.h"
#include "client/decomposition/dual/validate.h"
#include "client/decomposition/first_stage/two_stage.h"
#include "client/decomposition/formats/block_files.h"
#include "client/decomposition/formats/lp_reader.h"
#include "client/decomposition/formats/model_files.h"
#include "client/decomposition/formats/mps_reader.h"
#include "client/decomposition/formats/smps_reader.h"
#include "client/decomposition/model/split.h"

namespace proxbundle::lagrangian {
namespace {

constexpr std::array kSamples = {
    "plants.lp",     "plants.dec",    "rolls.mps",  "rolls.block",
    "fleet.cor",     "fleet.tim",     "fleet.sto",  "reservoir.cor",
    "reservoir.tim", "reservoir.sto", "bakery.cor", "bakery.tim",
    "bakery.sto",    "list.smps"};
constexpr int kFirstSmps = 4;
constexpr int kList = kSamples.size() - 1;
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
                               " $",
                               "RHS RHS\n",
                               "INDEP NORMAL\n",
                               "INDEP UNIFORM\n",
                               "INDEP DISCRETE\n",
                               " SPRING",
                               " SUMMER",
                               " AUTUMN",
                               " SC c ROOT 0 AUTUMN\n",
                               " SC d dry_dry 0 SPRING\n",
                               " BL k SUMMER .5\n",
                               " BL m AUTUMN 1\n",
                               " RHS water1 90\n",
                               " RHS water3 5 AUTUMN 1\n",
                               " store1 cost 2\n",
                               " FX B store2 3\n",
                               " UI B sell_b 3 DAY 4\n",
                               "reservoir.sto",
                               ".gz",
                               "sub\\"};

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

absl::StatusOr<BlockModel> ReadBlockSample(const Files& files, int edited) {
  text::Notes notes;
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

// A refusal names its file.
absl::Status CheckRefusal(const absl::Status& refusal,
                          const std::string& folder = PROXBUNDLE_EXAMPLES) {
  const bool clear = absl::IsInvalidArgument(refusal) &&
                     absl::StartsWith(refusal.message(), folder);
  return clear ? absl::OkStatus() : refusal;
}

// A model that is read gives a decomposition that the coordinator takes.
absl::Status CheckBlocks(const absl::StatusOr<BlockModel>& source) {
  if (!source.ok()) return CheckRefusal(source.status());
  if (const auto stages = TwoStagesOf(*source); stages.ok()) {
    MeanValueModel(*stages);
  }
  return Validate(SplitModel(*source).decomposition);
}

// Both forms hold every column once.
absl::Status CheckProgram(const StochasticProgram& program) {
  ASSIGN_OR_RETURN(const BlockModel whole, ExtensiveForm(program));
  ASSIGN_OR_RETURN(const TwoStageProgram stages, TwoStagesOf(program));
  MeanValueModel(stages);
  size_t columns = stages.first.columns.size();
  for (int s = 0; s < stages.scenarios.size(); ++s) {
    columns +=
        stages.Realize(s).columns.size() - stages.RecourseOf(s).linked.size();
  }
  if (columns != whole.model.columns.size()) {
    return absl::InternalError("the two forms differ in their columns");
  }
  return Validate(SplitModel(whole).decomposition);
}

absl::Status CheckSmps(const Files& files, int edited) {
  const int core = edited - (edited - kFirstSmps) % 3;
  text::Notes notes;
  const absl::StatusOr<RandomProgram> random =
      ReadSmps(files[core], files[core + 1], files[core + 2], notes);
  if (!random.ok()) return CheckRefusal(random.status());
  double count = 1;
  for (const RandomPart& part : random->parts) {
    count *=
        part.law == RandomPart::Law::kDiscrete ? part.outcomes.size() : 1e9;
  }
  if (count <= 100) RETURN_IF_ERROR(CheckProgram(random->Enumerate().value()));
  const absl::StatusOr<StochasticProgram> sample = random->Draw({.size = 5});
  // A deep tree needs a larger one.
  return random->stages.last() > 2 && !sample.ok()
             ? absl::OkStatus()
             : CheckProgram(sample.value());
}

// A scratch folder with the examples, for lists to name.
class ListFolder {
 public:
  explicit ListFolder(const Files& files)
      : path_(std::filesystem::temp_directory_path() / "fuzz-lists-XXXXXX") {
    if (mkdtemp(path_.data()) == nullptr) std::abort();
    for (int i = 0; i < kList; ++i) {
      std::ofstream(path_ + "/" + kSamples[i]) << files[i].text();
    }
  }
  ~ListFolder() { std::filesystem::remove_all(path_); }

  // It passes over a list that might name a file elsewhere.
  absl::Status Check(const std::string& list) const {
    for (size_t i = 0; i < list.size(); ++i) {
      const bool separates = list[i] == '/' || list[i] == '\\';
      if (separates && (i == 0 || !absl::ascii_isalnum(list[i - 1]))) {
        return absl::OkStatus();
      }
    }
    const std::string name = path_ + "/" + kSamples[kList];
    std::ofstream(name) << list;
    const auto source = ReadModelSource(ModelFormat::kSmps, name, "");
    return source.ok() ? absl::OkStatus()
                       : CheckRefusal(source.status(), path_);
  }

 private:
  std::string path_;
};

absl::Status Check(const Files& files, int edited, const ListFolder& folder) {
  if (edited < kFirstSmps) return CheckBlocks(ReadBlockSample(files, edited));
  if (edited < kList) return CheckSmps(files, edited);
  return folder.Check(files[kList].text());
}

void Fuzz(FuzzedDataProvider input) {
  static const Files originals = [] {
    Files files;
    for (int i = 0; i < kList; ++i) {
      files.push_back(text::TextFile::Read(
                          std::string(PROXBUNDLE_EXAMPLES "/") + kSamples[i])
                          .value());
    }
    files.push_back(
        text::TextFile::FromBytes(kSamples[kList],
                                  "* fleet\nfleet.cor\nfleet.tim fleet.sto\n")
            .value());
    return files;
  }();
  static const ListFolder folder(originals);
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
  if (const absl::Status fault = Check(files, edited, folder); !fault.ok()) {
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
