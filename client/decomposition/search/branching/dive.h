// Diving on the dual with limited backtracking (Sadykov, Vanderbeck, Pessoa,
// Tahiri and Uchoa, INFORMS Journal on Computing 31, 2019).

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_DIVE_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_DIVE_H_

#include <functional>

#include "absl/status/status.h"
#include "client/decomposition/search/branching/node_solver.h"
#include "client/decomposition/search/branching/standing.h"

namespace proxbundle::lagrangian {

struct DiveLimits {
  // How many times a dive may pass over the solution that it would fix first.
  int discrepancies = 0;
  // Asked at each node after the first dive, which goes to its end.
  std::function<bool()> backtracks;
  Deadline deadline;
};

// From the node `from`, fixes the columns or block solutions that the
// convexified solution favours, solves the dual again, and so on. Solutions go
// to `standing`.
absl::Status Dive(NodeSolver& solver, Standing& standing, const Branching& from,
                  const DualPoint& start, const DiveLimits& limits);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_DIVE_H_
