// From a model with blocks of rows to a decomposition.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_SPLIT_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_SPLIT_H_

#include <span>
#include <vector>

#include "client/decomposition/model/model.h"
#include "proxbundle/lagrangian/decomposition.h"

namespace proxbundle::lagrangian {

// A lighter block shares its columns' costs as if it had this weight.
inline constexpr double kLeastBlockWeight = 1e-9;

// What a block of the decomposition is in the model.
struct Part {
  // Its own rows and columns, without costs.
  Model model;
  // For each identical copy, the model's column behind each of its own.
  std::vector<std::vector<int>> columns;
};

// A column that several blocks share is copied into each, and linking rows
// named "column@block" make the copies agree.
struct Split {
  // Its blocks have no solvers yet.
  Decomposition decomposition;
  // One per block.
  std::vector<Part> parts;
  // The model's column behind each linking column.
  std::vector<int> linking_columns;
  // Per column of the model: whether several blocks have it.
  std::vector<bool> shared;
  // How many of the linking rows are the model's own. They come first.
  int model_rows = 0;
  // What each linking row has been multiplied by.
  std::vector<double> row_scales;
};

Split SplitModel(const BlockModel& source);

// The model's columns, each once, in an order that depends on the decomposition
// alone. So it is the same for all files that share a session.
std::vector<int> CanonicalColumns(const Split& split);

// The model's columns, from each copy of each block and the linking columns. A
// shared column is the mean of its copies.
class Assembly {
 public:
  explicit Assembly(const Split& split);

  void SetBlock(int block, int copy, std::span<const double> values);
  std::vector<double> Finish(std::span<const double> linking_columns) &&;

 private:
  const Split& split_;
  std::vector<double> values_;
  std::vector<int> counts_;
};

// One copy of each block's rows after the linking rows, as an LP whose duals
// make good first multipliers.
Model JoinedRelaxation(const Split& split);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_SPLIT_H_
