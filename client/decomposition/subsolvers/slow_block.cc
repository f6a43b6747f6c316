#include "client/decomposition/subsolvers/slow_block.h"

#include <ctime>
#include <utility>
#include <vector>

namespace proxbundle::lagrangian {
namespace {

// The components' accuracies add up to a tenth of the gain that the session's
// model promises. A cut that takes all of it away makes a null step, whatever
// the other components say.
constexpr double kPromisePerAccuracy = 10;

// A busy machine must not make a block slow.
double ThreadSeconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

}  // namespace

SlowBlock::SlowBlock(std::unique_ptr<Subsolver> solver, const ColumnPool& pool,
                     int block, int components, double slow_seconds)
    : solver_(std::move(solver)),
      pool_(pool),
      block_(block),
      components_(components),
      slow_seconds_(slow_seconds) {}

MipResult SlowBlock::Minimize(std::span<const double> costs,
                              const MipLimits& limits) const {
  MipLimits own = limits;
  std::vector<std::vector<double>> known;
  if (is_slow_ && !exact()) known = pool_.Cheapest(block_, costs, 1);
  if (!known.empty()) {
    own.known = known[0];
    if (limits.absolute_gap > 0) {
      own.target = Dot(costs, known[0]) -
                   kPromisePerAccuracy * components_ * limits.absolute_gap;
    }
  }
  const double start = ThreadSeconds();
  MipResult result = solver_->Minimize(costs, own);
  if (ThreadSeconds() - start >= slow_seconds_) is_slow_ = true;
  return result;
}

}  // namespace proxbundle::lagrangian
