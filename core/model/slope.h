#ifndef PROXBUNDLE_CORE_MODEL_SLOPE_H_
#define PROXBUNDLE_CORE_MODEL_SLOPE_H_

#include <Eigen/Core>
#include <cstdint>
#include <limits>
#include <vector>

#include "absl/types/span.h"

namespace proxbundle::core {

using Eigen::VectorXd;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// A view of a dense or sparse vector, over the problem's own coordinates.
struct Slope {
  const double* values = nullptr;
  // Null means 0, 1, 2, ... A dense slope may be shorter than the point.
  const int32_t* indices = nullptr;
  int size = 0;
  // If not 0, each entry stands a second time, negated, this many coordinates
  // further on. The smooth lower model needs it; see lower_model.h.
  int mirror = 0;

  bool is_plain() const { return indices == nullptr && mirror == 0; }
};

inline Slope DenseSlope(const VectorXd& vector) {
  return {.values = vector.data(), .size = static_cast<int>(vector.size())};
}

// Calls visit(coordinate, value) for each stored entry.
template <typename Visit>
void ForEachEntry(const Slope& slope, Visit visit) {
  if (slope.indices != nullptr && slope.mirror == 0) {
    for (int i = 0; i < slope.size; ++i)
      visit(slope.indices[i], slope.values[i]);
    return;
  }
  for (int i = 0; i < slope.size; ++i) {
    const int j = slope.indices == nullptr ? i : slope.indices[i];
    visit(j, slope.values[i]);
    if (slope.mirror != 0) visit(j + slope.mirror, -slope.values[i]);
  }
}

// Appends `count` entries to a vector that is not empty.
inline void Extend(VectorXd& vector, int count, double fill = 0.0) {
  if (vector.size() == 0) return;
  vector.conservativeResizeLike(
      VectorXd::Constant(vector.size() + count, fill));
}

// Whether the sizes and all bits are equal.
bool SameVector(const VectorXd& left, const VectorXd& right);

double Dot(const Slope& slope, const double* x);

// The sum of |slope[j] * x[j]|, which bounds the rounding error of Dot.
double AbsoluteDot(const Slope& slope, const double* x);

// x += weight * slope.
void AddTo(const Slope& slope, double weight, double* x);

// Dot for many slopes. Long vectors are walked in blocks that stay in cache,
// on several threads. The result does not depend on how many.
std::vector<double> DotEach(absl::Span<const Slope> slopes, const VectorXd& x);

// The same for each of `xs`, in one pass over the slopes. `dots` has a row per
// slope, and a column per x.
void DotEach(absl::Span<const Slope> slopes, absl::Span<const double* const> xs,
             Eigen::Ref<Eigen::MatrixXd> dots);

// AddTo for many slopes, likewise.
void AddEach(absl::Span<const Slope> slopes, absl::Span<const double> weights,
             Eigen::Ref<VectorXd> x);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MODEL_SLOPE_H_
