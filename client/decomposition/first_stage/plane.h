// Affine functions of the first stage.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_PLANE_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_PLANE_H_

#include <span>
#include <vector>

#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

// An optimality cut lies below a second stage's cost, taken as one to minimise.
// A feasibility cut is at most 0 wherever that second stage has a solution.
struct Plane {
  double At(std::span<const double> point) const {
    return intercept + Dot(slope, point);
  }

  double intercept = 0;
  std::vector<double> slope;
};

// The values of `point` at `coordinates`.
inline std::vector<double> Gather(std::span<const double> point,
                                  std::span<const int> coordinates) {
  std::vector<double> values;
  values.reserve(coordinates.size());
  for (const int j : coordinates) values.push_back(point[j]);
  return values;
}

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FIRST_STAGE_PLANE_H_
