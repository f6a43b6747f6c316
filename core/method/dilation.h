#ifndef PROXBUNDLE_CORE_METHOD_DILATION_H_
#define PROXBUNDLE_CORE_METHOD_DILATION_H_

#include <vector>

#include "core/method/metric.h"

namespace proxbundle::core {

// Shor's space dilation, for a batch of directions at once. A surprise y is a
// subgradient less the slope that the model expected there, so f bends across
// it. With |d|^2 = d'Hd, each one adds
//
//   (kDilation^2 - 1) yy' / (y'H^-1 y)
//
// to H, which shortens steps across the bend by kDilation and no others.
// All but the `rank` stiffest directions then
// get the stiffness of the next. No step is left
// more than `condition` times as long as another. `weights` replace those of
// `metric`.
Metric Dilate(const Metric& metric, const VectorXd& weights,
              const std::vector<VectorXd>& surprises, int rank,
              double condition);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_DILATION_H_
