#ifndef PROXBUNDLE_CORE_STOPPING_PAST_CUTS_H_
#define PROXBUNDLE_CORE_STOPPING_PAST_CUTS_H_

#include <cstdint>
#include <deque>

#include "core/method/evaluation.h"
#include "core/model/archive.h"

namespace proxbundle::core {

// The latest cuts of the whole objective, for a bundle whose limits leave too
// few to show the shape of the level set. No master problem sees them.
class PastCuts {
 public:
  struct Cut {
    double intercept = 0.0;
    VectorXd slope;
  };

  // None is kept before this.
  void Start() { started_ = true; }
  // The evaluation must be finite.
  void Observe(const Evaluation& evaluation);

  const std::deque<Cut>& cuts() const { return cuts_; }

  void Clear() { cuts_.clear(); }
  int64_t bytes() const;
  void Persist(Archive& archive, int dimension);

 private:
  bool started_ = false;
  std::deque<Cut> cuts_;
  int64_t added_ = 0;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_STOPPING_PAST_CUTS_H_
