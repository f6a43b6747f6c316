#include "core/model/slope.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstring>
#include <thread>
#include <utility>

#include "core/model/kernels.h"

namespace proxbundle::core {
namespace {

// A batch of blocks and x's fit in the L2 cache.
constexpr int kBlockSize = 8192;
// Short slopes are shared out among threads in runs of this many.
constexpr int kSlopesPerRun = 1024;
// Below this many entries, starting a thread costs more than it saves.
constexpr int64_t kEntriesPerThread = 1'000'000;
// A few threads already use all of the memory's bandwidth.
constexpr int kMaxThreads = 4;

double DotAt(const Slope& slope, const double* x) {
  if (slope.indices == nullptr) return DotDense(slope.values, x, slope.size);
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
  if (slope.indices == nullptr)
    return AddDense(slope.values, weight, x, slope.size);
  const auto [values, indices, size, mirror] = slope;
  for (int i = 0; i < size; ++i) x[indices[i]] += weight * values[i];
}

// Calls `together` with the places and values of each batch of dense slopes of
// one size, and `alone` with the place of every other slope.
template <typename Together, typename Alone>
void ForEachBatch(absl::Span<const Slope> slopes, Together together,
                  Alone alone) {
  std::array<size_t, kBatch> places = {};
  VectorBatch values = {};
  int waiting = 0;
  const auto flush = [&] {
    for (int i = 0; i < waiting; ++i) alone(places[i]);
    waiting = 0;
  };
  for (size_t i = 0; i < slopes.size(); ++i) {
    const Slope& slope = slopes[i];
    if (!slope.is_plain()) {
      alone(i);
      continue;
    }
    if (waiting > 0 && slope.size != slopes[places[0]].size) flush();
    places[waiting] = i;
    values[waiting] = slope.values;
    if (++waiting < kBatch) continue;
    together(places, values, slope.size);
    waiting = 0;
  }
  flush();
}

// Sets dots(i, c) to the product of slope i with xs[c] from `offset` on.
[[gnu::flatten]] void DotInBatches(absl::Span<const Slope> slopes,
                                   absl::Span<const double* const> xs,
                                   int offset,
                                   Eigen::Ref<Eigen::MatrixXd> dots) {
  ForEachBatch(
      slopes,
      [&](const auto& places, const VectorBatch& values, int size) {
        for (int c = 0; c < std::ssize(xs); ++c) {
          const NumberBatch batch = DotDense(values, xs[c] + offset, size);
          for (int i = 0; i < kBatch; ++i) dots(places[i], c) = batch[i];
        }
      },
      [&](size_t i) {
        for (int c = 0; c < std::ssize(xs); ++c)
          dots(i, c) = Dot(slopes[i], xs[c] + offset);
      });
}

[[gnu::flatten]] void AddInBatches(absl::Span<const Slope> slopes,
                                   const double* weights, double* x) {
  ForEachBatch(
      slopes,
      [&](const auto& places, const VectorBatch& values, int size) {
        NumberBatch batch;
        for (int i = 0; i < kBatch; ++i) batch[i] = weights[places[i]];
        AddDense(values, batch, x, size);
      },
      [&](size_t i) { AddTo(slopes[i], weights[i], x); });
}

bool IsLong(const Slope& slope) {
  return slope.is_plain() && slope.size > 2 * kBlockSize;
}

// The parts of long slopes that lie in one block.
std::vector<Slope> BlocksOf(std::vector<Slope> slopes, int block) {
  for (Slope& slope : slopes) {
    const int begin = std::min(block * kBlockSize, slope.size);
    slope = {.values = slope.values + begin,
             .size = std::min(kBlockSize, slope.size - begin)};
  }
  return slopes;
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
  if (slope.is_plain()) return AbsoluteDotDense(slope.values, x, slope.size);
  double sum = 0.0;
  ForEachEntry(slope,
               [&](int j, double value) { sum += std::abs(value * x[j]); });
  return sum;
}

void AddTo(const Slope& slope, double weight, double* x) {
  AddAt(slope, weight, x);
  if (slope.mirror != 0) AddAt(slope, -weight, x + slope.mirror);
}

void DotEach(absl::Span<const Slope> slopes, absl::Span<const double* const> xs,
             Eigen::Ref<Eigen::MatrixXd> dots) {
  const int count = std::ssize(slopes);
  int longest = 0;
  std::vector<int> long_places;
  int64_t short_entries = 0;
  for (int i = 0; i < count; ++i) {
    if (IsLong(slopes[i])) {
      long_places.push_back(i);
      longest = std::max(longest, slopes[i].size);
    } else {
      short_entries += slopes[i].size;
    }
  }
  std::vector<Slope> long_slopes;
  std::vector<Slope> short_slopes;
  if (!long_places.empty()) {
    short_slopes.assign(slopes.begin(), slopes.end());
    for (const int i : long_places)
      long_slopes.push_back(std::exchange(short_slopes[i], {}));
    slopes = short_slopes;
  }
  ForEachBlock(count / kSlopesPerRun + 1, short_entries, [&](int run) {
    const auto some = slopes.subspan(run * kSlopesPerRun, kSlopesPerRun);
    DotInBatches(some, xs, 0,
                 dots.middleRows(run * kSlopesPerRun, some.size()));
  });
  if (long_slopes.empty()) return;

  const int blocks = BlockCount(longest);
  Eigen::MatrixXd parts(long_slopes.size(), blocks * dots.cols());
  const auto part = [&](int block) {
    return parts.middleCols(block * dots.cols(), dots.cols());
  };
  ForEachBlock(blocks, std::ssize(long_slopes) * longest, [&](int block) {
    DotInBatches(BlocksOf(long_slopes, block), xs, block * kBlockSize,
                 part(block));
  });
  for (int block = 1; block < blocks; ++block) part(0) += part(block);
  dots(long_places, Eigen::all) = part(0);
}

std::vector<double> DotEach(absl::Span<const Slope> slopes, const VectorXd& x) {
  std::vector<double> dots(slopes.size());
  DotEach(slopes, {x.data()}, VectorXd::Map(dots.data(), std::ssize(dots)));
  return dots;
}

void AddEach(absl::Span<const Slope> slopes, absl::Span<const double> weights,
             Eigen::Ref<VectorXd> x) {
  if (x.size() <= 2 * kBlockSize)
    return AddInBatches(slopes, weights.data(), x.data());
  std::vector<Slope> long_slopes;
  std::vector<double> long_weights;
  for (size_t i = 0; i < slopes.size(); ++i) {
    if (IsLong(slopes[i])) {
      long_slopes.push_back(slopes[i]);
      long_weights.push_back(weights[i]);
    } else {
      AddTo(slopes[i], weights[i], x.data());
    }
  }
  if (long_slopes.empty()) return;
  ForEachBlock(BlockCount(x.size()), std::ssize(long_slopes) * x.size(),
               [&](int block) {
                 AddInBatches(BlocksOf(long_slopes, block), long_weights.data(),
                              x.data() + block * kBlockSize);
               });
}

}  // namespace proxbundle::core
