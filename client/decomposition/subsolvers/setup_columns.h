// The columns that a search should settle first.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_SETUP_COLUMNS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_SETUP_COLUMNS_H_

#include <vector>

#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// Per column, whether it is a binary that opens a capacity: the largest term of
// some row, against terms of the other sign, and with at most one of its own,
// such as an overflow. Once those are fixed, the rest is much easier.
std::vector<bool> SetupColumns(const Model& model);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_SETUP_COLUMNS_H_
