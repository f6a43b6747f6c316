// Solves a decomposition's Lagrangian dual on a proxbundle server.
// docs/decomposition.md has an example.

#ifndef PROXBUNDLE_LAGRANGIAN_COORDINATOR_H_
#define PROXBUNDLE_LAGRANGIAN_COORDINATOR_H_

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "proxbundle/client/client.h"
#include "proxbundle/lagrangian/decomposition.h"

namespace proxbundle::lagrangian {

struct SolveOptions {
  // Empty lets the server choose. A session that exists is resumed, with the
  // limits that are set here. Another decomposition's is ALREADY_EXISTS.
  std::string session_id;
  // A first guess at each row's multiplier, such as its dual value in the LP
  // relaxation. Empty means zero.
  std::vector<double> start;
  v1::Options method;
  v1::Limits limits;
  // This process's part in the work. Component k is block k, and those after
  // the blocks belong to the linking columns.
  client::WorkerOptions worker;
  client::RoundCallback on_round;
  // Go on from the dual with branch and price, until
  // |incumbent - bound| / (1 + |incumbent|) is at most `gap`. The blocks'
  // solvers must then heed BlockQuery's bounds.
  bool branch = false;
  double gap = 1e-4;
  std::function<void(const v1::SearchProgress&)> on_progress;
};

struct Result {
  // About the decomposition, not its dual: INFEASIBLE means that it has no
  // solution, and UNBOUNDED that it is unbounded if it has one.
  v1::Status status = v1::STATUS_UNSPECIFIED;
  std::string message;
  int64_t rounds = 0;
  // No solution is better than this.
  std::optional<double> bound;
  // By row name: how fast the bound grows with the row's right-hand side.
  std::map<std::string, double> multipliers;

  // The rest is empty until every block has given a solution.

  // Each block's convex combination of solutions, for one of its copies.
  std::vector<std::vector<double>> blocks;
  // The linking columns' values.
  std::vector<double> columns;
  // By row name: how far these lie above (+) or below (-) the row's bounds.
  std::map<std::string, double> residuals;

  // The rest is of a search.

  // It has met its gap. The status is then CONVERGED.
  bool optimal = false;
  int64_t nodes = 0;
  // The best solution's value, its point for each copy of each block, and its
  // linking columns.
  std::optional<double> incumbent;
  std::vector<std::vector<std::vector<double>>> incumbent_blocks;
  std::vector<double> incumbent_columns;
};

// Creates or resumes the session and solves blocks for it until it stops.
absl::StatusOr<Result> Solve(const client::Client& client,
                             const Decomposition& decomposition,
                             const SolveOptions& options = {});

// Solves blocks for a session that Solve runs elsewhere, until it and any
// search after it stop.
absl::Status Serve(const client::Client& client,
                   const Decomposition& decomposition,
                   const std::string& session_id,
                   const client::WorkerOptions& options = {});

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_LAGRANGIAN_COORDINATOR_H_
