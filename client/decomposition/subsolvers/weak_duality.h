// Bounds that hold whatever an LP solver did to find its duals (Neumaier and
// Shcherbina, Mathematical Programming 99, 2004).

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_WEAK_DUALITY_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_WEAK_DUALITY_H_

#include <span>

#include "client/decomposition/model/model.h"

namespace proxbundle::lagrangian {

struct DualBound {
  double value = -kNoBound;
  // How far rounding may have moved the value.
  double rounding = 0;
};

// For any duals y, no point of the relaxation costs less than
//   y'(the sides that y's signs pick) + min over the box of (costs - A'y)'x.
// A reduced cost that is rounding, against its terms or against `flat`, counts
// as zero. So the bound is exact for costs that near to `costs`.
DualBound BoundFromDuals(const Model& model, std::span<const double> costs,
                         std::span<const double> duals, double flat);

// Whether `duals` prove that the relaxation has no point (Farkas).
bool ProvesInfeasible(const Model& model, std::span<const double> duals);

// Whether every row and bound lets a point go on along `ray` without end.
bool IsRay(const Model& model, std::span<const double> ray);

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_WEAK_DUALITY_H_
