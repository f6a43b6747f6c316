// Blocks that are knapsacks, solved by dynamic programming.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_KNAPSACK_SOLVER_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_KNAPSACK_SOLVER_H_

#include <memory>

#include "client/decomposition/model/model.h"
#include "client/decomposition/subsolvers/subsolver.h"

namespace proxbundle::lagrangian {

// A solver for `model` if it is a knapsack, and otherwise null. That is at most
// one inequality over whole numbers, with weights of either sign, beside rows
// that only bound a column. A binary setup column may stand in any of the rows,
// as in x <= 5 y. `model` must outlive the solver.
std::unique_ptr<Subsolver> RecognizeKnapsack(const Model& model);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_KNAPSACK_SOLVER_H_
