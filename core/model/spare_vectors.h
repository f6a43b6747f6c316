#ifndef PROXBUNDLE_CORE_MODEL_SPARE_VECTORS_H_
#define PROXBUNDLE_CORE_MODEL_SPARE_VECTORS_H_

#include <utility>
#include <vector>

#include "core/model/slope.h"

namespace proxbundle::core {

// Hands the memory of a round's vectors on to the next ones. malloc returns
// long vectors to the system, and fresh pages cost ten times as much as filling
// them.
class SpareVectors {
 public:
  // Its size and entries are arbitrary. Assigning to it allocates nothing if
  // the size stays.
  VectorXd Take() {
    if (vectors_.empty()) return {};
    VectorXd vector = std::move(vectors_.back());
    vectors_.pop_back();
    return vector;
  }

  void Give(VectorXd vector) {
    if (vector.size() > 0 && vectors_.size() < kMost)
      vectors_.push_back(std::move(vector));
  }

 private:
  // So many are in use at a time, so that these add nothing to the peak memory.
  static constexpr size_t kMost = 3;

  std::vector<VectorXd> vectors_;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MODEL_SPARE_VECTORS_H_
