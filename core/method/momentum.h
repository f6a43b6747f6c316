#ifndef PROXBUNDLE_CORE_METHOD_MOMENTUM_H_
#define PROXBUNDLE_CORE_METHOD_MOMENTUM_H_

#include <cmath>

#include "core/model/archive.h"

namespace proxbundle::core {

// Nesterov's center update, which Algorithms 2 to 5 share.
struct Momentum {
  VectorXd x;
  VectorXd zeta;
  double t = 1.0;

  void Restart(const VectorXd& point) {
    zeta = point;
    x = zeta;
    t = 1.0;
  }

  void Advance(const VectorXd& next_zeta) {
    const double next_t = (1.0 + std::sqrt(1.0 + 4.0 * t * t)) / 2.0;
    x = next_zeta + (t - 1.0) / next_t * (next_zeta - zeta);
    zeta = next_zeta;
    t = next_t;
  }

  void Grow(int count) {
    Extend(x, count);
    Extend(zeta, count);
  }

  void Persist(Archive& archive, int dimension) {
    archive.Field("momentum.x", x, dimension);
    archive.Field("momentum.zeta", zeta, dimension);
    archive.Field("momentum.t", t);
  }
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_MOMENTUM_H_
