// Generalised assignment: give each job to one agent, within its capacity.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_ORLIB_ASSIGNMENT_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_ORLIB_ASSIGNMENT_H_

#include <vector>

#include "absl/status/statusor.h"
#include "client/decomposition/formats/orlib/numbers.h"

namespace proxbundle::orlib {

struct Agent {
  // One of each per job.
  std::vector<double> costs;
  std::vector<double> weights;
  double capacity = 0;

  bool operator==(const Agent&) const = default;
};

using Assignment = std::vector<Agent>;

// An instance is: agents, jobs, the cost matrix, the weight matrix, the
// capacities. A file holds one, or a count and then that many.
absl::StatusOr<std::vector<Assignment>> ParseAssignments(
    const text::TextFile& file, const std::vector<Number>& numbers);

}  // namespace proxbundle::orlib

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_ORLIB_ASSIGNMENT_H_
