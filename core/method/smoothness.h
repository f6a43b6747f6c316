#ifndef PROXBUNDLE_CORE_METHOD_SMOOTHNESS_H_
#define PROXBUNDLE_CORE_METHOD_SMOOTHNESS_H_

#include <optional>
#include <string>
#include <vector>

#include "core/method/evaluation.h"

namespace proxbundle::core {

// Each component's L for the smooth lower model: the declared one, an estimate,
// or infinity for cutting planes.
class Smoothness {
 public:
  explicit Smoothness(const Problem& problem);

  // Shares `total` among the components that declare no L, as first estimates.
  void Guess(double total);

  // Raises the estimates that the replies prove too small. Returns a message if
  // they prove a declared L too small, or show a kink.
  std::optional<std::string> Inspect(const std::vector<Reply>& replies,
                                     const Bundle& bundle);

  const VectorXd& each() const { return each_; }

  void Persist(Archive& archive);

 private:
  const Problem& problem_;
  VectorXd each_;
  double ceiling_ = kInfinity;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_SMOOTHNESS_H_
