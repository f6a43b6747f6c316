// The Dantzig-Wolfe bound of a small model, found without its dual.

#ifndef PROXBUNDLE_TESTS_CLIENT_LAGRANGIAN_ENUMERATION_H_
#define PROXBUNDLE_TESTS_CLIENT_LAGRANGIAN_ENUMERATION_H_

#include "client/lagrangian/mip/mip_solver.h"
#include "client/lagrangian/model/model.h"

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

#endif  // PROXBUNDLE_TESTS_CLIENT_LAGRANGIAN_ENUMERATION_H_
