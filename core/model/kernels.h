// The loops over dense vectors in which the master spends its time. BLAS has no
// call for several vectors that lie apart, and on short vectors its own
// overhead is half of the time. These use AVX2 where the processor has it.

#ifndef PROXBUNDLE_CORE_MODEL_KERNELS_H_
#define PROXBUNDLE_CORE_MODEL_KERNELS_H_

#include <array>
#include <cstdint>

namespace proxbundle::core {

// So many vectors share each load and store of x.
inline constexpr int kBatch = 4;
using VectorBatch = std::array<const double*, kBatch>;
using NumberBatch = std::array<double, kBatch>;

// vector'x. Both forms round alike, so equal cuts have equal values. An
// infinite entry may give NaN.
double DotDense(const double* vector, const double* x, int size);
NumberBatch DotDense(const VectorBatch& vectors, const double* x, int size);

// The sum of |vector[j] * x[j]|.
double AbsoluteDotDense(const double* vector, const double* x, int size);

// x += weight * vector.
void AddDense(const double* vector, double weight, double* x, int size);
void AddDense(const VectorBatch& vectors, const NumberBatch& weights, double* x,
              int size);

// An upper triangular matrix R, by rows.
struct Triangle {
  const double* entries;
  int64_t stride;
  int size;

  const double* row(int i) const { return entries + i * stride; }
};

// x -> R'^-1 x, and x -> R^-1 x.
void SolveTransposedDense(Triangle r, double* x);
void SolveDense(Triangle r, double* x);

// A Givens rotation.
struct Rotation {
  double cosine;
  double sine;

  template <typename Number>
  void Apply(Number& x, Number& y) const {
    const Number old_x = x;
    x = cosine * x + sine * y;
    y = cosine * y - sine * old_x;
  }
};

// Rotates each pair of x[j] and y[j].
void RotateDense(Rotation rotation, double* x, double* y, int size);

}  // namespace proxbundle::core

#endif  // PROXBUNDLE_CORE_MODEL_KERNELS_H_
