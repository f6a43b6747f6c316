// Branch and cut in Cbc.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_CBC_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_CBC_H_

#include <span>
#include <vector>

#include "client/decomposition/subsolvers/subsolver.h"

class OsiClpSolverInterface;

namespace proxbundle::lagrangian {

// What Cbc says. None of it has been checked.
struct CbcClaim {
  // The best comes first.
  std::vector<std::vector<double>> solutions;
  // On the solutions that cost less than the cutoff.
  double bound = -kNoBound;
  // No limit ended the search.
  bool finished = false;
  // The least cost of a point that Cbc took for whole. If no solution is as
  // good, the bound leaves out a node.
  double least_candidate = kNoBound;
};

// `root` is solved to optimality. Its columns with the least of `priorities`
// are branched on first.
CbcClaim BranchAndCut(const OsiClpSolverInterface& root, double cutoff,
                      std::span<const int> priorities, const MipLimits& limits);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_CBC_H_
