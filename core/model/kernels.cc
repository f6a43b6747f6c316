#include "core/model/kernels.h"

#include <cmath>
#include <cstdint>
#include <numeric>

namespace proxbundle::core {
namespace {

// Vectors of GCC and Clang.
constexpr int kLanes = 4;
using Lanes [[gnu::vector_size(32)]] = double;
using LaneBits [[gnu::vector_size(32)]] = int64_t;

// Clang takes a plain reference to Lanes for aligned, whatever its attributes.
struct [[gnu::packed, gnu::may_alias]] Unaligned {
  Lanes lanes;
};

const Unaligned& At(const double* first) {
  return *reinterpret_cast<const Unaligned*>(first);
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
      even[i] += At(vectors[i] + j).lanes * At(x + j).lanes;
      odd[i] += At(vectors[i] + j + kLanes).lanes * At(x + j + kLanes).lanes;
    }
  }
  if (j + kLanes <= size) {
#pragma GCC unroll 4
    for (int i = 0; i < kCount; ++i)
      even[i] += At(vectors[i] + j).lanes * At(x + j).lanes;
  }
  // The last lanes overlap those before, so x is taken for 0 there.
  static constexpr double kWindow[2 * kLanes] = {0, 0, 0, 0, 1, 1, 1, 1};
  const int last = size - kLanes;
  const Lanes rest = At(x + last).lanes * At(kWindow + size % kLanes).lanes;
#pragma GCC unroll 4
  for (int i = 0; i < kCount; ++i)
    dots[i] =
        SumOfLanes(even[i] + (odd[i] + At(vectors[i] + last).lanes * rest));
}

double AbsoluteDotLoop(const double* vector, const double* x, int size) {
  Lanes sums[2] = {};
  int j = 0;
  for (; j + 2 * kLanes <= size; j += 2 * kLanes) {
#pragma GCC unroll 2
    for (int i = 0; i < 2; ++i) {
      const Lanes product =
          At(vector + j + i * kLanes).lanes * At(x + j + i * kLanes).lanes;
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
    Lanes sum = At(x + j).lanes;
#pragma GCC unroll 4
    for (int i = 0; i < kCount; ++i)
      sum += weights[i] * At(vectors[i] + j).lanes;
    reinterpret_cast<Unaligned*>(x + j)->lanes = sum;
  }
  for (; j < size; ++j) {
#pragma GCC unroll 4
    for (int i = 0; i < kCount; ++i) x[j] += weights[i] * vectors[i][j];
  }
}

void RotateLoop(Rotation rotation, double* x, double* y, int size) {
  int j = 0;
  for (; j + kLanes <= size; j += kLanes) {
    Lanes first = At(x + j).lanes;
    Lanes second = At(y + j).lanes;
    rotation.Apply(first, second);
    reinterpret_cast<Unaligned*>(x + j)->lanes = first;
    reinterpret_cast<Unaligned*>(y + j)->lanes = second;
  }
  for (; j < size; ++j) rotation.Apply(x[j], y[j]);
}

// Both substitutions take kLanes rows at a time, and the first few singly. Each
// entry waits for the one before, and a reciprocal keeps the slow division out
// of that chain.
void SolveTransposedLoop(Triangle r, double* x) {
  int first = 0;
  for (; first < r.size % kLanes; ++first) {
    x[first] /= r.row(first)[first];
    AddLoop<1>({r.row(first) + first + 1}, {-x[first]}, x + first + 1,
               r.size - first - 1);
  }
  for (; first < r.size; first += kLanes) {
    const int end = first + kLanes;
    std::array<const double*, kLanes> rows;
    std::array<double, kLanes> weights;
#pragma GCC unroll 4
    for (int i = 0; i < kLanes; ++i) {
      double rest = x[first + i];
#pragma GCC unroll 4
      for (int k = 0; k < i; ++k)
        rest += r.row(first + k)[first + i] * weights[k];
      x[first + i] = rest * (1.0 / r.row(first + i)[first + i]);
      weights[i] = -x[first + i];
      rows[i] = r.row(first + i) + end;
    }
    AddLoop<kLanes>(rows, weights, x + end, r.size - end);
  }
}

void SolveLoop(Triangle r, double* x) {
  int first = r.size - kLanes;
  for (; first >= 0; first -= kLanes) {
    // The entries that were found last are needed last.
    Lanes sums[kLanes] = {};
    for (int j = r.size - kLanes; j > first; j -= kLanes) {
#pragma GCC unroll 4
      for (int i = 0; i < kLanes; ++i)
        sums[i] += At(r.row(first + i) + j).lanes * At(x + j).lanes;
    }
    double found[kLanes];
#pragma GCC unroll 4
    for (int i = kLanes - 1; i >= 0; --i) {
      const double* row = r.row(first + i) + first;
      double rest = x[first + i] - SumOfLanes(sums[i]);
#pragma GCC unroll 4
      for (int k = kLanes - 1; k > i; --k) rest -= row[k] * found[k];
      found[i] = rest * (1.0 / row[i]);
    }
    reinterpret_cast<Unaligned*>(x + first)->lanes =
        Lanes{found[0], found[1], found[2], found[3]};
  }
  for (int i = first + kLanes - 1; i >= 0; --i) {
    x[i] = (x[i] - DotDense(r.row(i) + i + 1, x + i + 1, r.size - i - 1)) /
           r.row(i)[i];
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

void SolveTransposedDense(Triangle r, double* x) {
  RunLoop<SolveTransposedLoop>(r, x);
}

void SolveDense(Triangle r, double* x) { RunLoop<SolveLoop>(r, x); }

void RotateDense(Rotation rotation, double* x, double* y, int size) {
  RunLoop<RotateLoop>(rotation, x, y, size);
}

}  // namespace proxbundle::core
