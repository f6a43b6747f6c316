// Groups of columns that share many rows, by the Louvain method (Blondel,
// Guillaume, Lambiotte and Lefebvre, Journal of Statistical Mechanics, 2008) on
// the graph of rows and columns.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_COMMUNITIES_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_COMMUNITIES_H_

#include <span>
#include <vector>

#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// Ever coarser partitions, as a label per column. A term of row i is an edge of
// `weights[i]`. A lower `resolution` gives larger groups.
std::vector<std::vector<int>> ColumnCommunities(const Model& model,
                                                std::span<const double> weights,
                                                double resolution);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_COMMUNITIES_H_
