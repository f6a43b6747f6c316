// Shortcuts for a block whose solves take long.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_SLOW_BLOCK_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_SLOW_BLOCK_H_

#include <atomic>
#include <memory>

#include "client/decomposition/model/column_pool.h"
#include "client/decomposition/subsolvers/subsolver.h"

namespace proxbundle::lagrangian {

// Once a solve has been slow, later ones start from the pool's best solution
// and stop at one that makes a null step. A quick block goes without, which
// keeps its answers free of what this process has seen.
class SlowBlock final : public Subsolver {
 public:
  // It is `block` of `pool`, which must outlive it, in a session with this many
  // `components`.
  SlowBlock(std::unique_ptr<Subsolver> solver, const ColumnPool& pool,
            int block, int components, double slow_seconds = 0.1);

  MipResult Minimize(std::span<const double> costs,
                     const MipLimits& limits) const override;
  bool exact() const override { return solver_->exact(); }

 private:
  const std::unique_ptr<Subsolver> solver_;
  const ColumnPool& pool_;
  const int block_;
  const int components_;
  const double slow_seconds_;
  mutable std::atomic<bool> is_slow_ = false;
};

}  // namespace proxbundle::lagrangian

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_SUBSOLVERS_SLOW_BLOCK_H_
