#include "core/model/kernels.h"

#include <cmath>
#include <cstdint>
#include <numeric>

namespace proxbundle::core {
namespace {

// Vectors of GCC and Clang, which need not be aligned.
constexpr int kLanes = 4;
using Lanes [[gnu::vector_size(32), gnu::aligned(8), gnu::may_alias]] = double;
using LaneBits [[gnu::vector_size(32)]] = int64_t;

const Lanes& LanesAt(const double* first) {
  return *reinterpret_cast<const Lanes*>(first);
}

double SumOfLanes(const Lanes& sum) {
  return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

// Two sums for each vector, since an addition waits for the one before. `size`
// is at least kLanes.
template <int kCount>
void DotLoop(const double* const* vectors, const double* x, int size,
             double* dots) {
  Lanes even[kCount] = {};
  Lanes odd[kCount] = {};
  int j = 0;
  for (; j + 2 * kLanes <= size; j += 2 * kLanes) {
#pragma GCC unroll 4
    for (int i = 0; i < kCount; ++i) {
      even[i] += LanesAt(vectors[i] + j) * LanesAt(x + j);
      odd[i] += LanesAt(vectors[i] + j + kLanes) * LanesAt(x + j + kLanes);
    }
  }
  if (j + kLanes <= size) {
#pragma GCC unroll 4
    for (int i = 0; i < kCount; ++i)
      even[i] += LanesAt(vectors[i] + j) * LanesAt(x + j);
  }
  // The last lanes overlap those before, so x is taken for 0 there.
  static constexpr double kWindow[2 * kLanes] = {0, 0, 0, 0, 1, 1, 1, 1};
  const int last = size - kLanes;
  const Lanes rest = LanesAt(x + last) * LanesAt(kWindow + size % kLanes);
#pragma GCC unroll 4
  for (int i = 0; i < kCount; ++i)
    dots[i] =
        SumOfLanes(even[i] + (odd[i] + LanesAt(vectors[i] + last) * rest));
}

double AbsoluteDotLoop(const double* vector, const double* x, int size) {
  Lanes sums[2] = {};
  int j = 0;
  for (; j + 2 * kLanes <= size; j += 2 * kLanes) {
#pragma GCC unroll 2
    for (int i = 0; i < 2; ++i) {
      const Lanes product =
          LanesAt(vector + j + i * kLanes) * LanesAt(x + j + i * kLanes);
      sums[i] += reinterpret_cast<Lanes>(reinterpret_cast<LaneBits>(product) &
                                         INT64_MAX);
    }
  }
  double rest = 0.0;
  for (; j < size; ++j) rest += std::abs(vector[j] * x[j]);
  return SumOfLanes(sums[0] + sums[1]) + rest;
}

// The arrays are copies, which no store to x can change.
template <int kCount>
void AddLoop(std::array<const double*, kCount> vectors,
             std::array<double, kCount> weights, double* x, int size) {
  int j = 0;
  for (; j + kLanes <= size; j += kLanes) {
    Lanes sum = LanesAt(x + j);
#pragma GCC unroll 4
    for (int i = 0; i < kCount; ++i)
      sum += weights[i] * LanesAt(vectors[i] + j);
    *reinterpret_cast<Lanes*>(x + j) = sum;
  }
  for (; j < size; ++j) {
#pragma GCC unroll 4
    for (int i = 0; i < kCount; ++i) x[j] += weights[i] * vectors[i][j];
  }
}

#ifdef __x86_64__
template <auto kLoop, typename... Arguments>
[[gnu::target("avx2,fma"), gnu::flatten]] auto RunWithAvx2(
    Arguments... arguments) {
  return kLoop(arguments...);
}
#endif

template <auto kLoop, typename... Arguments>
auto RunLoop(const Arguments&... arguments) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    return RunWithAvx2<kLoop>(arguments...);
#endif
  return kLoop(arguments...);
}

}  // namespace

double DotDense(const double* vector, const double* x, int size) {
  if (size < kLanes) return std::inner_product(vector, vector + size, x, 0.0);
  double dot = 0.0;
  RunLoop<DotLoop<1>>(&vector, x, size, &dot);
  return dot;
}

NumberBatch DotDense(const VectorBatch& vectors, const double* x, int size) {
  NumberBatch dots;
  if (size < kLanes) {
    for (int i = 0; i < kBatch; ++i) dots[i] = DotDense(vectors[i], x, size);
  } else {
    RunLoop<DotLoop<kBatch>>(vectors.data(), x, size, dots.data());
  }
  return dots;
}

double AbsoluteDotDense(const double* vector, const double* x, int size) {
  return RunLoop<AbsoluteDotLoop>(vector, x, size);
}

void AddDense(const double* vector, double weight, double* x, int size) {
  RunLoop<AddLoop<1>>(std::array{vector}, std::array{weight}, x, size);
}

void AddDense(const VectorBatch& vectors, const NumberBatch& weights, double* x,
              int size) {
  RunLoop<AddLoop<kBatch>>(vectors, weights, x, size);
}

}  // namespace proxbundle::core
