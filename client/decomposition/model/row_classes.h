// Ways to sort a model's rows into families that may play one part in it.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_ROW_CLASSES_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_ROW_CLASSES_H_

#include <vector>

#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// Per row, a class from 0 up, in the order of first appearance.
using RowClasses = std::vector<int>;

// By name without its digits, as "capacity_#".
RowClasses ClassesByName(const Model& model);
// By sense, kind of columns and kind of coefficients, as set partitioning, a
// knapsack or a variable bound.
RowClasses ClassesByType(const Model& model);
// By type, length and the types of the rows that they meet.
RowClasses ClassesByNeighbours(const Model& model);

// Whether all of its coefficients have one size. A block of such rows alone
// tends to have whole vertices, and then adds nothing to the LP's bound.
bool IsUnitRow(const Row& row);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_ROW_CLASSES_H_
