// A split model as the tree search sees it: always minimised, and by columns.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_BLOCK_PROBLEM_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_BLOCK_PROBLEM_H_

#include <span>
#include <vector>

#include "client/decomposition/model/model.h"
#include "client/decomposition/model/split.h"

namespace proxbundle::lagrangian {

// Identical blocks, or the linking columns.
struct Family {
  int copies = 1;
  // It has no rows, so its columns stand in the master themselves.
  bool is_box = false;
  // One of each per column.
  std::vector<double> costs;
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<bool> integer;
  // See SetupColumns.
  std::vector<bool> setup;
  // Their `column` is a linking row.
  std::vector<std::vector<Term>> links;
  // The position in BlockProblem::shared, or -1.
  std::vector<int> shared;
};

struct FamilyColumn {
  int family = 0;
  int column = 0;
};

struct BlockProblem {
  // Both must outlive the problem. With `is_opaque`, only the blocks' solvers
  // know their rows.
  BlockProblem(const Model& model, const Split& split, bool is_opaque);

  const std::vector<LinkingRow>& rows() const {
    return split.decomposition.rows;
  }

  // A family's costs times `weight`, less the multipliers' prices.
  std::vector<double> PricedCosts(int family, double weight,
                                  std::span<const double> multipliers) const;

  const Model& model;
  const Split& split;
  const bool is_opaque;
  // 1 if the model minimises, and otherwise -1.
  const double sign;
  // Family k is block k. The last holds the linking columns.
  std::vector<Family> families;
  // The copies of each column that several blocks share.
  std::vector<std::vector<FamilyColumn>> shared;
  // The size of a typical coefficient in each linking row, and of a cost.
  std::vector<double> row_sizes;
  double cost_size = 1;
};

// The median magnitude of those that are not zero, or else `otherwise`.
double TypicalSize(std::vector<double> values, double otherwise);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SEARCH_BRANCHING_BLOCK_PROBLEM_H_
