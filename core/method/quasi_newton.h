#ifndef PROXBUNDLE_CORE_METHOD_QUASI_NEWTON_H_
#define PROXBUNDLE_CORE_METHOD_QUASI_NEWTON_H_

#include <cstdint>
#include <deque>

#include "core/model/archive.h"

namespace proxbundle::core {

// The limited-memory BFGS approximation of an inverse Hessian (Nocedal, 1980).
class QuasiNewton {
 public:
  explicit QuasiNewton(int max_pairs) : max_pairs_(max_pairs) {}

  // Learns from a step and the change in the gradient over it. Returns false,
  // and learns nothing, if they show no curvature.
  bool Add(VectorXd step, VectorXd change);
  void Clear() { pairs_.clear(); }

  // The multiple of diag(weights) for directions that no pair covers.
  double Scale(const VectorXd& weights) const;

  // x -> the approximation times x, starting from scale * diag(weights).
  void Apply(double scale, const VectorXd& weights, VectorXd& x) const;

  int64_t bytes() const;
  void Persist(Archive& archive, int dimension);

 private:
  struct Pair {
    VectorXd step;
    VectorXd change;
    double curvature = 0.0;
  };

  int max_pairs_;
  std::deque<Pair> pairs_;
  // How many pairs were ever added. A pair keeps one name in the archive, so a
  // round stores only its own.
  int64_t added_ = 0;
};

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_METHOD_QUASI_NEWTON_H_
