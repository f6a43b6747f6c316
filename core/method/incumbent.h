#ifndef PROXBUNDLE_CORE_METHOD_INCUMBENT_H_
#define PROXBUNDLE_CORE_METHOD_INCUMBENT_H_

#include <cstdint>

#include "core/model/archive.h"

namespace proxbundle::core {

// The best point at which every component gave an upper value.
struct Incumbent {
  // Empty until there is one.
  VectorXd point;
  double value = kInfinity;
  int64_t round = 0;
  // Each component's upper value there.
  VectorXd uppers;

  bool exists() const { return point.size() > 0; }

  void Persist(Archive& archive, int dimension, int components) {
    archive.OptionalField("best.point", point, dimension, round);
    archive.Field("best.value", value);
    archive.Field("best.round", round);
    archive.Field("best.uppers", uppers, exists() ? components : 0);
  }
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_INCUMBENT_H_
