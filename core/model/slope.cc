#include "core/model/slope.h"

#include <cblas.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstring>
#include <thread>

namespace proxbundle::core {
namespace {

// Small enough for the L2 cache, and for OpenBLAS to stay on the calling
// thread. Its own threads would go on spinning, on the cores that ours need.
constexpr int kBlockSize = 8192;
// Short slopes are shared out among threads in runs of this many.
constexpr int kSlopesPerRun = 1024;
// Below this many entries, starting a thread costs more than it saves.
constexpr int64_t kEntriesPerThread = 1'000'000;
// A few threads already use all of the memory's bandwidth.
constexpr int kMaxThreads = 4;

double DotAt(const Slope& slope, const double* x) {
  if (slope.indices == nullptr) {
    double sum = 0.0;
    for (int begin = 0; begin < slope.size; begin += kBlockSize) {
      sum += cblas_ddot(std::min(kBlockSize, slope.size - begin),
                        slope.values + begin, 1, x + begin, 1);
    }
    return sum;
  }
  double even = 0.0;
  double odd = 0.0;
  int i = 0;
  for (; i + 1 < slope.size; i += 2) {
    even += slope.values[i] * x[slope.indices[i]];
    odd += slope.values[i + 1] * x[slope.indices[i + 1]];
  }
  if (i < slope.size) even += slope.values[i] * x[slope.indices[i]];
  return even + odd;
}

void AddAt(const Slope& slope, double weight, double* x) {
  if (slope.indices == nullptr) {
    for (int begin = 0; begin < slope.size; begin += kBlockSize) {
      cblas_daxpy(std::min(kBlockSize, slope.size - begin), weight,
                  slope.values + begin, 1, x + begin, 1);
    }
    return;
  }
  for (int i = 0; i < slope.size; ++i) {
    x[slope.indices[i]] += weight * slope.values[i];
  }
}

bool IsBlocked(const Slope& slope) {
  return slope.indices == nullptr && slope.mirror == 0 &&
         slope.size > kBlockSize;
}

Slope BlockOf(const Slope& slope, int begin) {
  if (begin >= slope.size) return {};
  return {.values = slope.values + begin,
          .size = std::min(kBlockSize, slope.size - begin)};
}

int BlockCount(int size) { return (size - 1) / kBlockSize + 1; }

// Calls work(0) to work(blocks - 1), which touch `entries` entries in all.
template <typename Work>
void ForEachBlock(int blocks, int64_t entries, Work work) {
  static const int64_t cores = std::thread::hardware_concurrency();
  const int64_t threads =
      std::min({cores, int64_t{std::min(blocks, kMaxThreads)},
                entries / kEntriesPerThread});
  std::atomic<int> next = 0;
  const auto run = [&] {
    for (int block = next++; block < blocks; block = next++) work(block);
  };
  std::vector<std::jthread> helpers;
  for (int i = 1; i < threads; ++i) helpers.emplace_back(run);
  run();
}

}  // namespace

bool SameVector(const VectorXd& left, const VectorXd& right) {
  return left.size() == right.size() &&
         (left.size() == 0 || std::memcmp(left.data(), right.data(),
                                          left.size() * sizeof(double)) == 0);
}

double Dot(const Slope& slope, const double* x) {
  const double direct = DotAt(slope, x);
  return slope.mirror == 0 ? direct : direct - DotAt(slope, x + slope.mirror);
}

double AbsoluteDot(const Slope& slope, const double* x) {
  if (slope.indices == nullptr && slope.mirror == 0) {
    using View = Eigen::Map<const Eigen::ArrayXd>;
    return (View(slope.values, slope.size) * View(x, slope.size)).abs().sum();
  }
  double sum = 0.0;
  ForEachEntry(slope,
               [&](int j, double value) { sum += std::abs(value * x[j]); });
  return sum;
}

void AddTo(const Slope& slope, double weight, double* x) {
  AddAt(slope, weight, x);
  if (slope.mirror != 0) AddAt(slope, -weight, x + slope.mirror);
}

std::vector<double> DotEach(absl::Span<const Slope> slopes, const VectorXd& x) {
  const Eigen::MatrixXd dots = DotEachColumn(slopes, x);
  return {dots.data(), dots.data() + dots.size()};
}

Eigen::MatrixXd DotEachColumn(absl::Span<const Slope> slopes,
                              const Eigen::Ref<const Eigen::MatrixXd>& xs) {
  Eigen::MatrixXd dots(slopes.size(), xs.cols());
  std::vector<size_t> blocked;
  const int count = std::ssize(slopes);
  int64_t short_entries = 0;
  for (int i = 0; i < count; ++i) {
    if (IsBlocked(slopes[i])) {
      blocked.push_back(i);
    } else {
      short_entries += slopes[i].size;
    }
  }
  ForEachBlock(count / kSlopesPerRun + 1, short_entries, [&](int run) {
    const int end = std::min(count, (run + 1) * kSlopesPerRun);
    for (int i = run * kSlopesPerRun; i < end; ++i) {
      if (IsBlocked(slopes[i])) continue;
      for (int c = 0; c < xs.cols(); ++c) {
        dots(i, c) = Dot(slopes[i], xs.col(c).data());
      }
    }
  });
  const int blocks = BlockCount(xs.rows());
  Eigen::MatrixXd parts(blocked.size() * xs.cols(), blocks);
  ForEachBlock(blocks, std::ssize(blocked) * xs.rows(), [&](int block) {
    const int begin = block * kBlockSize;
    double* part = parts.col(block).data();
    for (const size_t i : blocked) {
      for (int c = 0; c < xs.cols(); ++c) {
        *part++ = DotAt(BlockOf(slopes[i], begin), xs.col(c).data() + begin);
      }
    }
  });
  int part = 0;
  for (const size_t i : blocked) {
    for (int c = 0; c < xs.cols(); ++c) dots(i, c) = parts.row(part++).sum();
  }
  return dots;
}

void AddEach(absl::Span<const Slope> slopes, absl::Span<const double> weights,
             VectorXd& x) {
  std::vector<size_t> blocked;
  for (size_t i = 0; i < slopes.size(); ++i) {
    if (weights[i] == 0.0) continue;
    if (IsBlocked(slopes[i])) {
      blocked.push_back(i);
    } else {
      AddTo(slopes[i], weights[i], x.data());
    }
  }
  ForEachBlock(
      BlockCount(x.size()), std::ssize(blocked) * x.size(), [&](int block) {
        const int begin = block * kBlockSize;
        for (const size_t i : blocked) {
          AddAt(BlockOf(slopes[i], begin), weights[i], x.data() + begin);
        }
      });
}

}  // namespace proxbundle::core
