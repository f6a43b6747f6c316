// A problem in blocks that only some linking rows tie together:
//
//   optimise    constant + sum of costs'x over the blocks and linking columns
//   subject to  lower <= (linking entries) x <= upper, for each linking row,
//               each block's x in its own set, known only to its solver.

#ifndef PROXBUNDLE_LAGRANGIAN_DECOMPOSITION_H_
#define PROXBUNDLE_LAGRANGIAN_DECOMPOSITION_H_

#include <functional>
#include <limits>
#include <optional>
#include <span>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace proxbundle::lagrangian {

struct LinkingRow {
  // Distinct among the rows.
  std::string name;
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();
};

// A coefficient in a linking row. Repeated entries add up.
struct LinkingEntry {
  int row = 0;
  int column = 0;
  double value = 0;
};

struct BlockQuery {
  // Optimise costs'x over the block, in the decomposition's sense.
  std::span<const double> costs;
  // The solver may stop once its bound is this near to its best solution.
  double accuracy = 0;
  // Requested when the answer is no longer wanted.
  std::stop_token stop;
  // In a search, the node's bounds: one of each per column, perhaps infinite.
  // Every solution and ray must respect them. Otherwise they are empty.
  std::span<const double> lower;
  std::span<const double> upper;
};

struct BlockAnswer {
  // Feasible points, in any order. Extra ones save rounds.
  std::vector<std::vector<double>> solutions;
  // For a solver that stopped early, a proven bound on the optimum, which may
  // be infinite. Absent means that the best of `solutions` is optimal.
  std::optional<double> bound;
  // For an unbounded block, directions in which it improves without end.
  std::vector<std::vector<double>> rays;
  // The block has no feasible point.
  bool infeasible = false;
};

// It is called for different blocks at once, never for one block twice at once.
using BlockSolver =
    std::function<absl::StatusOr<BlockAnswer>(const BlockQuery&)>;

struct Block {
  // For messages. Empty means the block's position.
  std::string name;
  // One per column.
  std::vector<double> costs;
  std::vector<LinkingEntry> entries;
  BlockSolver solve;
  // How many identical blocks this one stands for.
  int copies = 1;
  // For a search, whether each column is whole. A convex combination of
  // solutions that agree in those columns must be a solution too.
  std::vector<bool> integer;
  // Empty, or bounds that every solution meets. They let a search tell what a
  // branch implies for the other blocks.
  std::vector<double> lower;
  std::vector<double> upper;
};

// Columns that are in no block, such as slacks with a penalty. They need no
// solver.
struct LinkingColumns {
  // Each has one value per column. Bounds may be infinite.
  std::vector<double> costs;
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<LinkingEntry> entries;
  // For a search: empty, or whether each is whole.
  std::vector<bool> integer;
};

struct Decomposition {
  bool maximize = false;
  double constant = 0;
  std::vector<LinkingRow> rows;
  std::vector<Block> blocks;
  LinkingColumns columns;
  // Names what only the solvers know, such as a digest of the blocks' own data.
  // A session is refused unless this and all the numbers above are its own.
  std::string fingerprint;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_LAGRANGIAN_DECOMPOSITION_H_
