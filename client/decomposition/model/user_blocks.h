// A decomposition whose blocks the user solves, as a search needs it.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_USER_BLOCKS_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_USER_BLOCKS_H_

#include "client/decomposition/model/formulation.h"
#include "client/decomposition/search/branching/pricer.h"

namespace proxbundle::lagrangian {

// The model has the linking rows over every copy's columns. `decomposition`,
// which is valid, must outlive the result, as its solvers are not copied.
Formulation FormulateUserBlocks(const Decomposition& decomposition);

// Holds the solvers' answers to the tasks' bounds. `decomposition` must outlive
// it.
TaskSolver MakeUserTaskSolver(const Decomposition& decomposition);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_MODEL_USER_BLOCKS_H_
