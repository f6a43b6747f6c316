// A worker's share of the components in a parallel job.

#ifndef PROXBUNDLE_CLIENT_RANK_H_
#define PROXBUNDLE_CLIENT_RANK_H_

#include <optional>
#include <vector>

#include "absl/status/statusor.h"

namespace proxbundle::client {

// Process `index` of `size`, counted from 0.
struct Rank {
  int index = 0;
  int size = 1;
};

// The rank that mpirun, Slurm or an indexed Kubernetes Job gave this process,
// if any. docs/cpp.md lists the variables.
absl::StatusOr<std::optional<Rank>> RankFromEnvironment();

// The components index, index + size, and so on. With more processes than
// components, the extra ones stand by for one component each, so the share is
// never empty.
std::vector<int> ShareOfComponents(const Rank& rank, int component_count);

}  // namespace proxbundle::client

#endif  // PROXBUNDLE_CLIENT_RANK_H_
