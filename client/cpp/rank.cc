#include "proxbundle/client/rank.h"

#include <cstdlib>

#include "absl/status/status.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"

namespace proxbundle::client {
namespace {

struct RankVariables {
  const char* index;
  const char* size;
  // Whether the index alone shows that this process is one of several.
  bool needs_size = false;
};

// mpirun comes before Slurm because its ranks inherit the Slurm variables of
// the step that launched them. A batch script has SLURM_PROCID=0 and
// SLURM_NTASKS though it runs once; only srun sets SLURM_STEP_NUM_TASKS.
// Kubernetes gives no size, so the Job's manifest must.
constexpr RankVariables kRankVariables[] = {
    {"PROXBUNDLE_RANK", "PROXBUNDLE_WORLD_SIZE", true},
    {"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
    {"PMI_RANK", "PMI_SIZE"},
    {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"},
    {"JOB_COMPLETION_INDEX", "PROXBUNDLE_WORLD_SIZE", true}};

}  // namespace

absl::StatusOr<std::optional<Rank>> RankFromEnvironment() {
  for (const RankVariables& names : kRankVariables) {
    const char* index = std::getenv(names.index);
    const char* size = std::getenv(names.size);
    if (index == nullptr || (size == nullptr && !names.needs_size)) continue;
    if (size == nullptr) {
      return absl::InvalidArgumentError(
          absl::StrCat(names.index, " is set, so ", names.size,
                       " must give the number of workers"));
    }
    Rank rank;
    if (!absl::SimpleAtoi(index, &rank.index) ||
        !absl::SimpleAtoi(size, &rank.size) || rank.index < 0 ||
        rank.index >= rank.size) {
      return absl::InvalidArgumentError(absl::StrCat(
          names.index, " is \"", index, "\" and ", names.size, " is \"", size,
          "\"; they must be whole numbers with 0 <= rank < size"));
    }
    return rank;
  }
  return std::nullopt;
}

std::vector<int> ShareOfComponents(const Rank& rank, int component_count) {
  std::vector<int> share;
  if (component_count < 1) return share;
  for (int64_t k = rank.index % component_count; k < component_count;
       k += rank.size) {
    share.push_back(static_cast<int>(k));
  }
  return share;
}

}  // namespace proxbundle::client
