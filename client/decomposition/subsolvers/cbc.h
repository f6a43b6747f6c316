// Branch and bound in Cbc.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_CBC_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_CBC_H_

#include "OsiClpSolverInterface.hpp"
#include "client/decomposition/subsolvers/mip_solver.h"

namespace proxbundle::lagrangian {

// `root` is solved to optimality. The result's bound is set only if a limit
// ended the search.
MipResult BranchAndBound(const OsiClpSolverInterface& root,
                         const MipLimits& limits);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_CBC_H_
