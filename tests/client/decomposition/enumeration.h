// The Dantzig-Wolfe bound of a small model, found without its dual.

#ifndef PROXBUNDLE_TESTS_CLIENT_DECOMPOSITION_ENUMERATION_H_
#define PROXBUNDLE_TESTS_CLIENT_DECOMPOSITION_ENUMERATION_H_

#include "client/decomposition/model/model.h"
#include "client/decomposition/subsolvers/mip_solver.h"

namespace proxbundle::lagrangian {

struct EnumeratedBound {
  MipResult::Status status;
  // In the model's sense.
  double value = 0;
};

// Solves one LP in which each block is the convex hull of a polyhedron for each
// value of its integer columns, which must be bounded (Balas's formulation).
EnumeratedBound BoundByEnumeration(const BlockModel& source);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_TESTS_CLIENT_DECOMPOSITION_ENUMERATION_H_
